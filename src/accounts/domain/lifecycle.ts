import { FIXED_TYPES } from './event.js';
import {
  type Action,
  type CommandName,
  type EventType,
  type Kind,
  prefixed,
  qualified,
  type Status,
  unprefixed,
} from './names.js';
import type { IdleRule, ReminderRule, StatusTimer } from './timer.js';

export interface Transition {
  from: Status;
  command: CommandName;
  event: EventType;
  to: Status;
  action: Action;
  /** Added by a setting and not by the file, so it changes no default and is never advised. */
  implied?: true;
}

/** What a workflow file says of a lifecycle, beside its transitions. */
export interface Rules {
  kind: Kind;
  timers: ReadonlyMap<Status, StatusTimer>;
  reminders: ReadonlyMap<Status, ReminderRule[]>;
  idle: ReadonlyMap<Status, IdleRule>;
  /** The statuses in which a person may come in. */
  access: readonly Status[];
  adminCommands: readonly CommandName[];
}

// prettier-ignore
export const TRANSITIONS: readonly Transition[] = [
  { from: 'ACCOUNT_CREATED',   command: 'create',   event: 'ACCOUNT_CREATED',   to: 'ACCOUNT_PENDING',   action: 'accountCreated' },
  { from: 'ACCOUNT_PENDING',   command: 'confirm',  event: 'ACCOUNT_CONFIRMED', to: 'ACCOUNT_CONFIRMED', action: 'accountConfirmed' },
  { from: 'ACCOUNT_CONFIRMED', command: 'activate', event: 'ACCOUNT_ACTIVATED', to: 'ACCOUNT_ACTIVE',    action: 'accountActivated' },
  { from: 'ACCOUNT_ACTIVE',    command: 'suspend',  event: 'ACCOUNT_SUSPENDED', to: 'ACCOUNT_SUSPENDED', action: 'accountSuspended' },
  { from: 'ACCOUNT_ACTIVE',    command: 'archive',  event: 'ACCOUNT_ARCHIVED',  to: 'ACCOUNT_ARCHIVED',  action: 'accountArchived' },
  { from: 'ACCOUNT_SUSPENDED', command: 'activate', event: 'ACCOUNT_ACTIVATED', to: 'ACCOUNT_ACTIVE',    action: 'accountUnsuspended' },
  { from: 'ACCOUNT_ARCHIVED',  command: 'activate', event: 'ACCOUNT_ACTIVATED', to: 'ACCOUNT_ACTIVE',    action: 'accountUnarchived' },
];

// prettier-ignore
const ORGANIZATION_TRANSITIONS: readonly Transition[] = [
  { from: 'ORGANIZATION_CREATED',   command: 'create',   event: 'ORGANIZATION_CREATED',   to: 'ORGANIZATION_ACTIVE',    action: 'organizationCreated' },
  { from: 'ORGANIZATION_ACTIVE',    command: 'suspend',  event: 'ORGANIZATION_SUSPENDED', to: 'ORGANIZATION_SUSPENDED', action: 'organizationSuspended' },
  { from: 'ORGANIZATION_ACTIVE',    command: 'archive',  event: 'ORGANIZATION_ARCHIVED',  to: 'ORGANIZATION_ARCHIVED',  action: 'organizationArchived' },
  { from: 'ORGANIZATION_SUSPENDED', command: 'activate', event: 'ORGANIZATION_ACTIVATED', to: 'ORGANIZATION_ACTIVE',    action: 'organizationUnsuspended' },
  { from: 'ORGANIZATION_ARCHIVED',  command: 'activate', event: 'ORGANIZATION_ACTIVATED', to: 'ORGANIZATION_ACTIVE',    action: 'organizationUnarchived' },
];

const BUILT_IN = { account: TRANSITIONS, organization: ORGANIZATION_TRANSITIONS };

/** The actions of an account's sign-up, transitions, edits and erasure, which every lifecycle has. */
export const ACTIONS: readonly Action[] = [
  ...TRANSITIONS.map(({ action }) => action),
  'accountUpdated',
  'accountDeleted',
];

/** CREATED is PENDING that no worker has taken up yet. The log does not tell the two apart. */
export function loggedStatus(status: Status): Status {
  return status === 'ACCOUNT_CREATED' ? 'ACCOUNT_PENDING' : status;
}

/** ACCOUNT_PAST_DUE has the action accountPastDue. */
export function actionOf(event: EventType): Action {
  return event.toLowerCase().replace(/_+(.)/g, (_match, letter: string) => letter.toUpperCase());
}

/** The built-in transitions, and whatever a workflow file adds to them. */
export class Lifecycle implements Rules {
  readonly kind: Kind;
  readonly timers: Rules['timers'];
  readonly reminders: Rules['reminders'];
  readonly idle: Rules['idle'];
  readonly access: Rules['access'];
  readonly adminCommands: Rules['adminCommands'];
  readonly transitions: readonly Transition[];
  /** The transition that makes a new one. */
  readonly creation: Transition;
  readonly statuses: readonly Status[];
  /** The status of a new one. */
  readonly first: Status;
  readonly commands: readonly CommandName[];
  readonly eventTypes: readonly EventType[];
  readonly actions: readonly Action[];

  constructor(
    private readonly added: readonly Transition[] = [],
    private readonly rules: Partial<Rules> = {},
  ) {
    const all = <Key extends keyof Transition>(key: Key): Transition[Key][] => [
      ...new Set(this.transitions.map((transition) => transition[key])),
    ];
    const kind = (this.kind = rules.kind ?? 'account');
    this.timers = rules.timers ?? new Map();
    this.reminders = rules.reminders ?? new Map();
    this.idle = rules.idle ?? new Map();
    this.access = rules.access ?? [prefixed(kind, 'ACTIVE')];
    this.adminCommands = rules.adminCommands ?? [];
    this.transitions = [...BUILT_IN[kind], ...added];
    this.creation = this.transitions[0] as Transition;
    this.statuses = kind === 'account' ? ['ACCOUNT_CREATED', ...all('to')] : all('to');
    this.first = this.statuses[0] ?? 'ACCOUNT_CREATED';
    this.commands = all('command').filter((command) => command !== 'create');
    const fixed = [...FIXED_TYPES.keys()].filter(
      (type) => type === unprefixed(type) || type.startsWith(prefixed(kind, '')),
    );
    // No built-in transition appends PENDING, but putting an archived account back can.
    this.eventTypes = [...new Set([...all('event'), ...(kind === 'account' ? ['ACCOUNT_PENDING'] : []), ...fixed])];
    const reminders = [...this.reminders.values(), ...[...this.idle.values()].map((rule) => rule.reminders)].flat();
    const others = [
      `${kind}Updated`,
      `${kind}Deleted`,
      qualified(kind, 'changeUndone'),
      ...(kind === 'account' ? ['groupJoined', 'groupLeft'] : []),
    ];
    this.actions = [
      ...new Set([
        ...(kind === 'account' ? ACTIONS : []),
        ...all('action'),
        ...others,
        ...reminders.map(({ action }) => action),
      ]),
    ];
  }

  hasAccess(status: Status): boolean {
    return this.access.includes(loggedStatus(status));
  }

  /** A transition from CREATED is the sign-up itself, so no account has one. */
  from(status: Status): Transition[] {
    return this.transitions.filter(({ from }) => from === loggedStatus(status));
  }

  transitionFor(status: Status, command: CommandName): Transition | undefined {
    return this.from(status).find((transition) => transition.command === command);
  }

  allowed(status: Status): CommandName[] {
    return this.commands.filter((command) => this.transitionFor(status, command));
  }

  /** The transition to this type of event, or to this status. One that starts at `from` comes before any other. */
  leadingTo(key: 'event' | 'to', value: Transition[typeof key], from: Status): Transition | undefined {
    return [...this.from(from), ...this.transitions.slice(1)].find((transition) => transition[key] === value);
  }

  /** A command leads to one status, wherever it starts. */
  targetOf(command: CommandName): Status | undefined {
    return this.transitions.find((transition) => transition.command === command)?.to;
  }

  needsAdmin(command: CommandName): boolean {
    return command === 'erase' || this.adminCommands.includes(command);
  }

  /** The same with `archive` allowed from every status, which an identity provider needs to deactivate anyone. */
  withArchiveFromAnywhere(): Lifecycle {
    const [command, to] = ['archive', 'ACCOUNT_ARCHIVED'] as const;
    const missing = this.statuses.slice(1).filter((status) => status !== to && !this.transitionFor(status, command));
    const implied = missing.map((from): Transition => ({
      from,
      command,
      event: to,
      to,
      action: actionOf(to),
      implied: true,
    }));
    return new Lifecycle([...this.added, ...implied], this.rules);
  }
}
