import { CodedError } from '../../errors.js';
import { allowedCommands, commandLeadingTo, type CommandName, type Status, transitionFor } from './lifecycle.js';

function described(status: Status): string {
  const word = status.replace('ACCOUNT_', '').toLowerCase();
  return `${word.startsWith('a') ? 'An' : 'A'} ${word} account`;
}

export class AccountNotFound extends CodedError {
  constructor(detail = 'No account has this id, or it has been erased. Search at /v1/accounts.') {
    super('ACCOUNT_NOT_FOUND', detail);
  }
}

export class EventNotFound extends CodedError {
  constructor() {
    super('EVENT_NOT_FOUND', 'No event has this id. The feed at /v1/events lists them all.');
  }
}

function adviceOn(status: Status, command: CommandName): string {
  const allowed = allowedCommands(status);
  const step = allowed.find((first) => allowedCommands(transitionFor(status, first)?.to ?? status).includes(command));
  const isThere = commandLeadingTo('to', status) === command;
  return step && !isThere
    ? `${step.charAt(0).toUpperCase()}${step.slice(1)} it first.`
    : `Allowed now: ${allowed.join(', ')}.`;
}

export class TransitionNotAllowed extends CodedError {
  /** Without a command: an event was posted that no command leads to. */
  constructor(currentStatus: Status, command?: CommandName) {
    const detail = command
      ? `${described(currentStatus)} cannot be ${command.replace(/e?$/, 'ed')}. ${adviceOn(currentStatus, command)}`
      : 'This event cannot be posted. Use POST, PUT, PATCH or DELETE on the account instead.';
    super('TRANSITION_NOT_ALLOWED', detail, { currentStatus, allowed: allowedCommands(currentStatus) });
  }
}

export class StatusReadOnly extends CodedError {
  constructor(currentStatus: Status, wanted: Status) {
    const command = commandLeadingTo('to', wanted);
    const advice = command ? `Use the ${command} command` : `No command leads to ${wanted}`;
    super('STATUS_READ_ONLY', `The status is ${currentStatus}, and only commands change it. ${advice}.`, {
      currentStatus,
      command,
      allowed: allowedCommands(currentStatus),
    });
  }
}
