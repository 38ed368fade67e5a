import { CodedError } from '../../errors.js';
import type { Timer } from './timer.js';
import { type Lifecycle, TRANSITIONS } from './lifecycle.js';
import { type CommandName, type Kind, kindOf, type Status, unprefixed } from './names.js';

export class AccountNotFound extends CodedError {
  constructor(kind: Kind = 'account', detail?: string) {
    super(
      kind === 'account' ? 'ACCOUNT_NOT_FOUND' : 'ORGANIZATION_NOT_FOUND',
      detail ??
        `No ${kind} has this ${kind === 'account' ? 'id' : 'key'}, or it has been erased. Search at /v1/${kind}s.`,
    );
  }
}

export class AccountOnHold extends CodedError {
  constructor(whose: string, holds: string[]) {
    super('ACCOUNT_ON_HOLD', `${whose} is on hold (${holds.join(', ')}). Release that first.`, { holds });
  }
}

export class OrganizationNotEmpty extends CodedError {
  constructor() {
    super(
      'ORGANIZATION_NOT_EMPTY',
      'The organization has members. Move them out, or erase them with it by ?members=erase.',
    );
  }
}

/** Nobody is idle while their organization lacks access. */
export class IdlenessPaused extends Error {}

export class EventNotFound extends CodedError {
  constructor() {
    super('EVENT_NOT_FOUND', 'No event has this id. The feed at /v1/events lists them all.');
  }
}

export class AdminOnly extends CodedError {
  constructor(command: CommandName) {
    super('FORBIDDEN', `Use a key or token with the admin scope for "${command}".`, { requiredScope: 'admin' });
  }
}

/** Only the built-in names are known to be verbs and adjectives. Any other is quoted as it is. */
function isBuiltIn(name: string): boolean {
  return TRANSITIONS.some(({ command, from }) => name === command || name === unprefixed(from));
}

function refusalOf(status: Status, command: CommandName): string {
  const word = unprefixed(status).replaceAll('_', ' ').toLowerCase();
  if (!isBuiltIn(command) || !isBuiltIn(unprefixed(status)))
    return `The command "${command}" is not allowed in the status "${word}".`;
  return `${word.startsWith('a') ? 'An' : 'A'} ${word} ${kindOf({ status })} cannot be ${command.replace(/e?$/, 'ed')}.`;
}

function adviceOn(lifecycle: Lifecycle, status: Status, command: CommandName): string {
  if (!lifecycle.statuses.includes(status)) return "This process's workflow file does not have that status.";
  const allowed = lifecycle.allowed(status);
  if (allowed.length === 0) return 'No command leads out of this status: it is final.';
  const step = lifecycle
    .from(status)
    .find(({ to, implied }) => !implied && lifecycle.transitionFor(to, command))?.command;
  const isThere = lifecycle.targetOf(command) === status;
  if (!step || isThere) return `Allowed now: ${allowed.join(', ')}.`;
  return isBuiltIn(step) ? `${step.charAt(0).toUpperCase()}${step.slice(1)} it first.` : `Run "${step}" first.`;
}

/** Whoever asks for the status that an account has means it to stay there, and must hear that it will not. */
function warningOf({ command, at }: Timer): string {
  return ` Its timer runs "${command}" at ${new Date(at).toISOString()}. To keep the status, remove it with DELETE on …/timer.`;
}

export class TransitionNotAllowed extends CodedError {
  /** Without a command: an event was posted that no command leads to. */
  constructor(lifecycle: Lifecycle, currentStatus: Status, command?: CommandName, timer?: Timer | null) {
    const detail = command
      ? `${refusalOf(currentStatus, command)} ${adviceOn(lifecycle, currentStatus, command)}${timer && lifecycle.targetOf(command) === currentStatus ? warningOf(timer) : ''}`
      : 'This event cannot be posted. Use POST, PUT, PATCH or DELETE on the account instead.';
    super('TRANSITION_NOT_ALLOWED', detail, {
      currentStatus,
      allowed: lifecycle.allowed(currentStatus),
      timer: timer ?? undefined,
    });
  }
}

export class StatusReadOnly extends CodedError {
  constructor(lifecycle: Lifecycle, currentStatus: Status, wanted: Status, exists = true) {
    const command = lifecycle.leadingTo('to', wanted, currentStatus)?.command;
    const advice = command ? `Use the ${command} command` : `No command leads to ${wanted}`;
    const detail = exists
      ? `The status is ${currentStatus}, and only commands change it. ${advice}.`
      : `A new ${lifecycle.kind} starts as ${currentStatus}. Leave status out, or use the import command for ${lifecycle.kind}s that have one.`;
    super('STATUS_READ_ONLY', detail, { currentStatus, command, allowed: lifecycle.allowed(currentStatus) });
  }
}

export class CommandVetoed extends CodedError {
  constructor(command: CommandName, words: string) {
    super('COMMAND_VETOED', words || `The guard of "${command}" refused, and gave no reason.`, { command });
  }
}

/** Has none of the guard's words, which may be a stack trace. */
export class GuardUnavailable extends CodedError {
  constructor(command: CommandName) {
    super('GUARD_UNAVAILABLE', `The guard of "${command}" gave no answer, so nothing was changed. Try again shortly.`, {
      command,
    });
  }
}
