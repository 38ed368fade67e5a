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
        | 'EVENT_NOT_FOUND'
        | 'NOT_FOUND'
        | 'METHOD_NOT_ALLOWED'
        | 'REQUEST_TIMEOUT'
        | 'TRANSITION_NOT_ALLOWED'
        | 'STATUS_READ_ONLY'
        | 'COMMAND_VETOED'
        | 'ACTION_NOT_NEXT'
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
      scope: 'read' | 'write' | 'admin';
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
    };
    Status: string;
    EventType: string;
    Action: string;
    Transition: {
      from: components['schemas']['Status'];
      command: string;
      event: components['schemas']['EventType'];
      to: components['schemas']['Status'];
      action: components['schemas']['Action'];
    };
    LifecycleResource: {
      version?: string;
      statuses: components['schemas']['Status'][];
      transitions: components['schemas']['Transition'][];
      commands: {
        [key: string]: components['schemas']['CommandRules'];
      };
      timers: {
        [key: string]: components['schemas']['StatusTimer'];
      };
      actions: {
        [key: string]: components['schemas']['ActionRules'];
      };
      _links: {
        [key: string]: {
          href: string;
          templated?: boolean;
        };
      };
    };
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
      status: components['schemas']['Status'];
      timer?: components['schemas']['Timer'];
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
      readonly status?: components['schemas']['Status'];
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
    EventResource: {
      id: number;
      accountId: number;
      sequence: number;
      type: components['schemas']['EventType'];
      status: components['schemas']['Status'];
      createdAt: number;
      lastModified: number;
      timer?: components['schemas']['Timer'];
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
      requestId?: string;
      fileVersion?: string;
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
      account: components['schemas']['AccountResource'];
    };
    PostedEventResource: {
      id: number;
      accountId: number;
      sequence: number;
      type: components['schemas']['EventType'];
      status: components['schemas']['Status'];
      createdAt: number;
      lastModified: number;
      timer?: components['schemas']['Timer'];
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
      requestId?: string;
      fileVersion?: string;
      _embedded?: components['schemas']['EmbeddedAccount'];
    };
    PostedEventDto: {
      reason?: string | null;
      timer?: components['schemas']['TimerDto'] | null;
      type: components['schemas']['EventType'];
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
      accountId: number;
      sequence: number;
      type: components['schemas']['EventType'];
      status: components['schemas']['Status'];
      createdAt: number;
      lastModified: number;
      timer?: components['schemas']['Timer'];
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
      workflows: components['schemas']['WorkflowCounts'];
      timers: components['schemas']['TimerCounts'];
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
