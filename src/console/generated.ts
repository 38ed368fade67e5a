// Generated from /openapi.json by `npm run console:types`. A test fails when the two differ.
export type paths = Record<string, never>;
export type webhooks = Record<string, never>;
export interface components {
  schemas: {
    FieldFault: {
      field: string;
      message: string;
    };
    Problem: {
      type: string;
      title: string;
      status: number;
      /** @enum {string} */
      code:
        | 'VALIDATION_FAILED'
        | 'MALFORMED_JSON'
        | 'BAD_REQUEST'
        | 'UNAUTHENTICATED'
        | 'FORBIDDEN'
        | 'ACCOUNT_NOT_FOUND'
        | 'ORGANIZATION_NOT_FOUND'
        | 'EVENT_NOT_FOUND'
        | 'NOT_FOUND'
        | 'METHOD_NOT_ALLOWED'
        | 'REQUEST_TIMEOUT'
        | 'TRANSITION_NOT_ALLOWED'
        | 'STATUS_READ_ONLY'
        | 'COMMAND_VETOED'
        | 'ACTION_NOT_NEXT'
        | 'ACCOUNT_ON_HOLD'
        | 'AMBIGUOUS_ACCOUNT'
        | 'ORGANIZATION_NOT_EMPTY'
        | 'ORGANIZATION_KEY_TAKEN'
        | 'EXTERNAL_ID_TAKEN'
        | 'GROUP_NAME_TAKEN'
        | 'JOB_NOT_RUNNABLE'
        | 'USER_NAME_TAKEN'
        | 'EMAIL_TAKEN'
        | 'ACCOUNT_NUMBER_TAKEN'
        | 'DEFAULT_ACCOUNT_EXISTS'
        | 'PRECONDITION_FAILED'
        | 'PAYLOAD_TOO_LARGE'
        | 'UNSUPPORTED_MEDIA_TYPE'
        | 'IDEMPOTENCY_KEY_REUSED'
        | 'WORKFLOW_FAILED'
        | 'RATE_LIMITED'
        | 'BRAKE_HOLDING'
        | 'HEADERS_TOO_LARGE'
        | 'INTERNAL_ERROR'
        | 'NOT_IMPLEMENTED'
        | 'UNAVAILABLE'
        | 'GUARD_UNAVAILABLE';
      detail: string;
      instance: string;
      method: string;
      requestId: string;
      timestamp: string;
      errors?: components['schemas']['FieldFault'][];
      currentStatus?: string;
      allowed?: string[];
      command?: string;
      timer?: {
        [key: string]: unknown;
      };
      requiredScope?: string;
    };
    Caller: {
      name: string;
      /** @enum {string} */
      scope: 'scim' | 'access' | 'read' | 'write' | 'admin';
    };
    IndexResource: {
      caller: components['schemas']['Caller'];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    CommandRules: {
      /** @enum {string} */
      scope: 'write' | 'admin';
      /** @enum {string|null} */
      guard: 'module' | 'http' | 'lambda' | null;
    };
    StatusTimer: {
      afterMs: number;
      then: string;
    };
    ReminderRules: {
      action: string;
      after?: string;
      before?: string;
    };
    IdleTimer: {
      afterMs: number;
      then: string;
      reminders: components['schemas']['ReminderRules'][];
    };
    ActionRules: {
      /** @enum {string|null} */
      function: 'module' | 'http' | 'lambda' | null;
      then: string | null;
      compensate: string | null;
      attempts: number;
      backoffMs: number;
      timeoutMs: number;
      supersedes: boolean;
      concurrency?: number;
      rate?: string;
      keep?: string[];
    };
    AnyStatus: string;
    EventType: string;
    Action: string;
    Transition: {
      from: components['schemas']['AnyStatus'];
      command: string;
      event: components['schemas']['EventType'];
      to: components['schemas']['AnyStatus'];
      action: components['schemas']['Action'];
    };
    LifecycleRules: {
      statuses: components['schemas']['AnyStatus'][];
      transitions: components['schemas']['Transition'][];
      commands: {
        [key: string]: components['schemas']['CommandRules'];
      };
      timers: {
        [key: string]: components['schemas']['StatusTimer'];
      };
      reminders: {
        [key: string]: components['schemas']['ReminderRules'][];
      };
      idle: {
        [key: string]: components['schemas']['IdleTimer'];
      };
      access: components['schemas']['AnyStatus'][];
      actions: {
        [key: string]: components['schemas']['ActionRules'];
      };
    };
    LifecycleResource: {
      statuses: components['schemas']['AnyStatus'][];
      transitions: components['schemas']['Transition'][];
      commands: {
        [key: string]: components['schemas']['CommandRules'];
      };
      timers: {
        [key: string]: components['schemas']['StatusTimer'];
      };
      reminders: {
        [key: string]: components['schemas']['ReminderRules'][];
      };
      idle: {
        [key: string]: components['schemas']['IdleTimer'];
      };
      access: components['schemas']['AnyStatus'][];
      actions: {
        [key: string]: components['schemas']['ActionRules'];
      };
      version?: string;
      organizations: components['schemas']['LifecycleRules'];
      webhooks: string[];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    Status: string;
    Timer: {
      command: string;
      at: number;
    };
    AccountResource: {
      id: number;
      createdAt: number;
      lastModified: number;
      firstName?: string;
      lastName?: string;
      email?: string;
      userName?: string;
      externalId?: string;
      userId?: number;
      accountNumber?: string;
      defaultAccount?: boolean;
      metadata?: {
        [key: string]: string;
      };
      scim?: {
        [key: string]: unknown;
      };
      organization?: string;
      status: components['schemas']['Status'];
      timer?: components['schemas']['Timer'];
      holds?: string[];
      erased?: boolean;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    AccountDto: {
      firstName?: string | null;
      lastName?: string | null;
      email?: string | null;
      userName?: string | null;
      externalId?: string | null;
      userId?: number | null;
      accountNumber?: string | null;
      defaultAccount?: boolean | null;
      metadata?: {
        [key: string]: string | null;
      } | null;
      organization?: string | null;
      readonly status?: components['schemas']['Status'];
    };
    OrganizationStatus: string;
    OrganizationResource: {
      id: number;
      createdAt: number;
      lastModified: number;
      key: string;
      name?: string;
      externalId?: string;
      metadata?: {
        [key: string]: string;
      };
      status: components['schemas']['OrganizationStatus'];
      timer?: components['schemas']['Timer'];
      holds?: string[];
      erased?: boolean;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    OrganizationDto: {
      metadata?: {
        [key: string]: string | null;
      } | null;
      key?: string;
      name?: string | null;
      externalId?: string | null;
    };
    CommandName: string;
    CommandsResource: {
      allowed: components['schemas']['CommandName'][];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    TimerDto: {
      command?: string;
      at?: string | number;
      after?: string;
    };
    CommandDto: {
      reason?: string | null;
      timer?: components['schemas']['TimerDto'] | null;
    };
    OrganizationCommandName: string;
    OrganizationCommandsResource: {
      allowed: components['schemas']['OrganizationCommandName'][];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    EmbeddedAccounts: {
      accountList: components['schemas']['AccountResource'][];
    };
    AccountListResource: {
      _embedded: components['schemas']['EmbeddedAccounts'];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    OrganizationListResource: {
      _embedded: {
        organizationList: components['schemas']['OrganizationResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    NamedTimerChange: {
      command?: string;
      at?: number;
      name: string;
    };
    DueReminder: {
      command?: string;
      at?: number;
      action: string;
      after?: string;
      before?: string;
    };
    GroupName: {
      id: string;
      name: string;
    };
    Receipt: {
      action: string;
      /** @enum {string} */
      outcome: 'succeeded' | 'compensated' | 'skipped' | 'superseded' | 'dropped';
      at: number;
    };
    EventResource: {
      id: number;
      accountId?: number;
      organizationId?: number;
      organization?: string;
      sequence: number;
      type: components['schemas']['EventType'];
      status: components['schemas']['AnyStatus'];
      createdAt: number;
      lastModified: number;
      timer?: components['schemas']['Timer'];
      requestId?: string;
      fileVersion?: string;
      job?: number;
      undoes?: number;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
      actor: string;
      reason?: string;
      data?: {
        [key: string]: unknown;
      };
      namedTimer?: components['schemas']['NamedTimerChange'];
      reminder?: components['schemas']['DueReminder'];
      group?: components['schemas']['GroupName'];
      hold?: string;
      receipt?: components['schemas']['Receipt'];
    };
    EmbeddedEvents: {
      accountEventList: components['schemas']['EventResource'][];
    };
    EventListResource: {
      _embedded: components['schemas']['EmbeddedEvents'];
      caughtUp?: boolean;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    EmbeddedAccount: {
      account?: components['schemas']['AccountResource'];
      organization?: components['schemas']['OrganizationResource'];
    };
    PostedEventResource: {
      id: number;
      accountId?: number;
      organizationId?: number;
      organization?: string;
      sequence: number;
      type: components['schemas']['EventType'];
      status: components['schemas']['AnyStatus'];
      createdAt: number;
      lastModified: number;
      timer?: components['schemas']['Timer'];
      requestId?: string;
      fileVersion?: string;
      job?: number;
      undoes?: number;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
      actor: string;
      reason?: string;
      data?: {
        [key: string]: unknown;
      };
      namedTimer?: components['schemas']['NamedTimerChange'];
      reminder?: components['schemas']['DueReminder'];
      group?: components['schemas']['GroupName'];
      hold?: string;
      receipt?: components['schemas']['Receipt'];
      _embedded?: components['schemas']['EmbeddedAccount'];
    };
    PostedEventDto: {
      reason?: string | null;
      timer?: components['schemas']['TimerDto'] | null;
      type: components['schemas']['EventType'];
    };
    ActorResource: {
      actor: string;
      name?: string;
    };
    ActorListResource: {
      _embedded: {
        actorList: components['schemas']['ActorResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    WorkflowHistoryEntry: {
      action: components['schemas']['Action'];
      /** @enum {string} */
      outcome: 'failed' | 'compensated' | 'superseded' | 'dropped' | 'retried' | 'skipped';
      at: number;
      actor: string;
      reason?: string;
    };
    WorkflowResource: {
      /** @enum {string} */
      state: 'settled' | 'running' | 'failed';
      action?: components['schemas']['Action'];
      sequence?: number;
      attempts?: number;
      lastError?: string | null;
      refused?: boolean;
      nextAttemptAt?: number | null;
      history: components['schemas']['WorkflowHistoryEntry'][];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    ActionResource: {
      action: string;
      waiting: number;
      retrying: number;
      failed: number;
      oldestSeconds?: number;
      lastError?: string;
      pausedUntil?: number;
    };
    ActionListResource: {
      _embedded: {
        actionList: components['schemas']['ActionResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    RetriedResource: {
      count: number;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    RetryFailedDto: {
      action?: components['schemas']['Action'];
      reason?: string | null;
    };
    EventMessage: {
      id: number;
      accountId?: number;
      organizationId?: number;
      organization?: string;
      sequence: number;
      type: components['schemas']['EventType'];
      status: components['schemas']['AnyStatus'];
      createdAt: number;
      lastModified: number;
      timer?: components['schemas']['Timer'];
      requestId?: string;
      fileVersion?: string;
      job?: number;
      undoes?: number;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    TimerResource: {
      command: string;
      at: number;
      attempts?: number;
      lastError?: string;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    SetTimerDto: {
      command?: string;
      at?: string | number;
      after?: string;
      reason?: string | null;
    };
    ComingReminder: {
      action: string;
      at: number;
    };
    ListedTimer: {
      command?: string;
      at?: number;
      attempts?: number;
      lastError?: string;
      name: string;
      reminders: components['schemas']['ComingReminder'][];
    };
    TimerListResource: {
      _embedded: {
        timerList: components['schemas']['ListedTimer'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
      lastSeenAt?: number;
    };
    ForecastDay: {
      date: string;
      commands: {
        [key: string]: number;
      };
      reminders: {
        [key: string]: number;
      };
    };
    ForecastResource: {
      days: components['schemas']['ForecastDay'][];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    WorkflowCounts: {
      running: number;
      failed: number;
    };
    TimerCounts: {
      set: number;
      overdue: number;
    };
    StatsResource: {
      accounts: {
        [key: string]: number;
      };
      organizations?: {
        [key: string]: number;
      };
      workflows: components['schemas']['WorkflowCounts'];
      timers: components['schemas']['TimerCounts'];
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    OrganizationState: {
      key: string;
      status: components['schemas']['OrganizationStatus'];
    };
    AccessResource: {
      allowed: boolean;
      /** @enum {string} */
      reason?: 'unknown' | 'status' | 'organization';
      accountId?: number;
      status?: components['schemas']['Status'];
      organization?: components['schemas']['OrganizationState'];
      groups?: components['schemas']['GroupName'][];
    };
    AccessDto: {
      id?: number;
      accountNumber?: string;
      email?: string;
      userName?: string;
      externalId?: string;
      organization?: string;
    };
    GroupResource: {
      id: string;
      name: string;
      externalId?: string;
      createdAt: number;
      lastModified: number;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    GroupListResource: {
      _embedded: {
        groupList: components['schemas']['GroupResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    KeyResource: {
      id?: number;
      name: string;
      /** @enum {string} */
      scope: 'scim' | 'access' | 'read' | 'write' | 'admin';
      organization?: string;
      /** @enum {string} */
      source: 'stored' | 'API_KEYS';
      createdAt?: number;
      createdBy?: string;
      expiresAt?: number;
      revokedAt?: number;
      lastUsedAt?: number;
      secret?: string;
    };
    KeyDto: {
      name: string;
      /** @enum {string} */
      scope: 'scim' | 'access' | 'read' | 'write' | 'admin';
      organization?: string;
      expiresAt?: string | number;
    };
    KeyListResource: {
      _embedded: {
        keyList: components['schemas']['KeyResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    ReasonDto: {
      reason?: string | null;
    };
    RecordResource: {
      account: components['schemas']['AccountResource'];
      events: components['schemas']['EventResource'][];
      timers: components['schemas']['ListedTimer'][];
      holds: string[];
      groups: components['schemas']['GroupName'][];
      workflow: components['schemas']['WorkflowResource'];
      lastSeenAt: number | null;
    };
    BrakeResource: {
      name: string;
      organization?: string;
      /** @enum {string} */
      state: 'open' | 'holding';
      since?: number;
      waiting: number;
      actor?: string;
      reason?: string;
      commands?: string[];
      most?: number;
      perMs?: number;
    };
    BrakeListResource: {
      _embedded: {
        brakeList: components['schemas']['BrakeResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    HoldDto: {
      reason?: string | null;
      organization?: string;
    };
    ReleaseDto: {
      reason?: string | null;
      organization?: string;
      allow?: number;
      since?: number;
    };
    JobResource: {
      id: number;
      /** @enum {string} */
      state: 'preparing' | 'preview' | 'running' | 'held' | 'done' | 'cancelled';
      /** @enum {string} */
      kind: 'command' | 'undo' | 'retime' | 'eraseOrganization' | 'sync';
      command?: string;
      where?: {
        [key: string]: unknown;
      };
      undo?: {
        [key: string]: unknown;
      };
      retime?: {
        [key: string]: unknown;
      };
      organization?: string;
      reason?: string;
      createdAt: number;
      createdBy: string;
      needsAdmin: boolean;
      runBy?: string;
      total: number;
      counts: {
        [key: string]: number;
      };
      actions: {
        [key: string]: number;
      };
      dueNow?: number;
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    UndoDto: {
      job?: number;
      actor?: string;
      since?: string | number;
      until?: string | number;
      type?: string;
    };
    RetimeDto: {
      status: components['schemas']['AnyStatus'];
    };
    WhereDto: {
      externalId?: string;
      q?: string;
      metadata?: {
        [key: string]: string;
      };
      hold?: string;
      /** @enum {string} */
      workflow?: 'failed' | 'running';
      /** @enum {string} */
      timer?: 'set' | 'overdue';
      createdBefore?: string | number;
      createdSince?: string | number;
      dueBefore?: string | number;
      dueSince?: string | number;
      dueCommand?: string;
      status?: components['schemas']['Status'][];
      ids?: number[];
      email?: string;
      domain?: string;
      userName?: string;
      userId?: number;
      accountNumber?: string;
      organization?: string;
      group?: number;
      seenBefore?: string | number;
      /** @enum {boolean} */
      all?: true;
    };
    JobDto: {
      command?: string;
      undo?: components['schemas']['UndoDto'];
      retime?: components['schemas']['RetimeDto'];
      where?: components['schemas']['WhereDto'];
      timer?: components['schemas']['TimerDto'] | null;
      reason?: string | null;
    };
    JobListResource: {
      _embedded: {
        jobList: components['schemas']['JobResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    JobItem: {
      accountId?: number;
      organizationId?: number;
      organization?: string;
      /** @enum {string} */
      outcome: 'pending' | 'done' | 'notAllowed' | 'changed' | 'vetoed' | 'failed';
      detail?: string;
    };
    JobItemListResource: {
      _embedded: {
        jobItemList: components['schemas']['JobItem'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
    Answer: {
      /** @enum {string} */
      outcome: 'applied' | 'duplicate' | 'late' | 'ignored' | 'unknown' | 'notAllowed' | 'vetoed';
    };
    DeliveryResource: {
      /** @enum {string} */
      outcome: 'applied' | 'duplicate' | 'late' | 'ignored' | 'unknown' | 'notAllowed' | 'vetoed';
      id: string;
      type: string;
      time: number;
      receivedAt: number;
      command?: string;
      accountId?: number;
      organization?: string;
    };
    DeliveryListResource: {
      _embedded: {
        deliveryList: components['schemas']['DeliveryResource'][];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
  };
  responses: never;
  parameters: never;
  requestBodies: never;
  headers: never;
  pathItems: never;
}
export type $defs = Record<string, never>;
export type operations = Record<string, never>;
