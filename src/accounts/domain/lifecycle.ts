export const STATUSES = [
  'ACCOUNT_CREATED',
  'ACCOUNT_PENDING',
  'ACCOUNT_CONFIRMED',
  'ACCOUNT_ACTIVE',
  'ACCOUNT_SUSPENDED',
  'ACCOUNT_ARCHIVED',
] as const;
export type Status = (typeof STATUSES)[number];

export const COMMANDS = ['confirm', 'activate', 'suspend', 'archive'] as const;
export type CommandName = (typeof COMMANDS)[number];

export const EVENT_TYPES = [
  'ACCOUNT_CREATED',
  'ACCOUNT_CONFIRMED',
  'ACCOUNT_ACTIVATED',
  'ACCOUNT_SUSPENDED',
  'ACCOUNT_ARCHIVED',
  'ACCOUNT_UPDATED',
  'ACCOUNT_DELETED',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export const ACTIONS = [
  'accountCreated',
  'accountConfirmed',
  'accountActivated',
  'accountSuspended',
  'accountArchived',
  'accountUnsuspended',
  'accountUnarchived',
  'accountUpdated',
  'accountDeleted',
] as const;
export type Action = (typeof ACTIONS)[number];

export interface Transition {
  from: Status;
  command: CommandName | 'create';
  event: EventType;
  to: Status;
  action: Action;
  /** The command that follows the action, unless the workflow file says otherwise. */
  followUp?: CommandName;
}

// prettier-ignore
export const TRANSITIONS: readonly [Transition, ...Transition[]] = [
  { from: 'ACCOUNT_CREATED',   command: 'create',   event: 'ACCOUNT_CREATED',   to: 'ACCOUNT_PENDING',   action: 'accountCreated',   followUp: 'confirm' },
  { from: 'ACCOUNT_PENDING',   command: 'confirm',  event: 'ACCOUNT_CONFIRMED', to: 'ACCOUNT_CONFIRMED', action: 'accountConfirmed', followUp: 'activate' },
  { from: 'ACCOUNT_CONFIRMED', command: 'activate', event: 'ACCOUNT_ACTIVATED', to: 'ACCOUNT_ACTIVE',    action: 'accountActivated' },
  { from: 'ACCOUNT_ACTIVE',    command: 'suspend',  event: 'ACCOUNT_SUSPENDED', to: 'ACCOUNT_SUSPENDED', action: 'accountSuspended' },
  { from: 'ACCOUNT_ACTIVE',    command: 'archive',  event: 'ACCOUNT_ARCHIVED',  to: 'ACCOUNT_ARCHIVED',  action: 'accountArchived' },
  { from: 'ACCOUNT_SUSPENDED', command: 'activate', event: 'ACCOUNT_ACTIVATED', to: 'ACCOUNT_ACTIVE',    action: 'accountUnsuspended' },
  { from: 'ACCOUNT_ARCHIVED',  command: 'activate', event: 'ACCOUNT_ACTIVATED', to: 'ACCOUNT_ACTIVE',    action: 'accountUnarchived' },
];

/** CREATED is PENDING that no worker has taken up yet. The log does not tell the two apart. */
export function loggedStatus(status: Status): Status {
  return status === 'ACCOUNT_CREATED' ? 'ACCOUNT_PENDING' : status;
}

export function transitionFor(status: Status, command: CommandName): Transition | undefined {
  return TRANSITIONS.find((transition) => transition.from === loggedStatus(status) && transition.command === command);
}

export function allowedCommands(status: Status): CommandName[] {
  return COMMANDS.filter((command) => transitionFor(status, command));
}

/** The command that leads to this type of event, or to this status. */
export function commandLeadingTo(key: 'event' | 'to', value: EventType | Status): CommandName | undefined {
  const command = TRANSITIONS.find((transition) => transition[key] === value)?.command;
  return command === 'create' ? undefined : command;
}
