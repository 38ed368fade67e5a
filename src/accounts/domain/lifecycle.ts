import { FIXED_TYPES } from './event.js';
import type { Action, CommandName, EventType, Status } from './names.js';

export interface Transition {
  from: Status;
  command: CommandName;
  event: EventType;
  to: Status;
  action: Action;
  /** Added by a setting and not by the file, so it changes no default and is never advised. */
  implied?: true;
}

/** What entering a status sets the account's timer to. */
export interface StatusTimer {
  command: CommandName;
  afterMs: number;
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

/** The actions that every lifecycle has. */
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
export class Lifecycle {
  readonly transitions: readonly Transition[];
  readonly statuses: readonly Status[];
  readonly commands: readonly CommandName[];
  readonly eventTypes: readonly EventType[];
  readonly actions: readonly Action[];

  constructor(
    added: readonly Transition[] = [],
    readonly timers: ReadonlyMap<Status, StatusTimer> = new Map(),
    private readonly adminCommands: readonly CommandName[] = [],
  ) {
    const all = <Key extends keyof Transition>(key: Key): Transition[Key][] => [
      ...new Set(this.transitions.map((transition) => transition[key])),
    ];
    this.transitions = [...TRANSITIONS, ...added];
    this.statuses = ['ACCOUNT_CREATED', ...all('to')];
    this.commands = all('command').filter((command) => command !== 'create');
    // No built-in transition appends PENDING, but putting an archived account back can.
    this.eventTypes = [...new Set<EventType>([...all('event'), 'ACCOUNT_PENDING', ...FIXED_TYPES.keys()])];
    this.actions = [...new Set([...ACTIONS, ...all('action')])];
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
    return new Lifecycle([...this.transitions.slice(TRANSITIONS.length), ...implied], this.timers, this.adminCommands);
  }
}
