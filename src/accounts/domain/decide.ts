import { ValidationFailed } from '../../errors.js';
import type { Account, NewEvent } from './account.js';
import { StatusReadOnly, TransitionNotAllowed } from './errors.js';
import { applyPatch, changesBetween, type FieldPatch, type Fields, shapeErrors } from './fields.js';
import {
  commandLeadingTo,
  type CommandName,
  type EventType,
  loggedStatus,
  type Status,
  transitionFor,
  TRANSITIONS,
} from './lifecycle.js';

/** What a client sent for an account: its fields, and perhaps the status that it read. */
export interface Edit {
  patch: FieldPatch;
  status?: Status | null;
}

export type AccountCommand =
  | { name: CommandName }
  | { name: 'post'; type: EventType }
  | ({ name: 'replace' | 'patch' } & Edit)
  | { name: 'erase' };

/** Who asks, why and when. */
export interface Cause {
  actor: string;
  reason?: string | null;
  now: number;
}

type Decision = Pick<NewEvent, 'type' | 'status' | 'action' | 'data'>;

export function decideCreation(edit: Edit, cause: Cause): NewEvent {
  const [{ from, event: type, to: status, action }] = TRANSITIONS;
  return eventFor(undefined, { type, status, action, data: editedFields({}, from, edit) }, cause);
}

/** Answers with the event that a command causes, or with nothing if it changes nothing. A refusal throws. */
export function decide(account: Account, command: AccountCommand, cause: Cause): NewEvent | undefined {
  const status = loggedStatus(account.status);
  switch (command.name) {
    case 'replace':
    case 'patch': {
      const fields = editedFields(command.name === 'patch' ? account.fields : {}, account.status, command);
      const data = changesBetween(account.fields, fields);
      if (Object.keys(data).length === 0) return undefined;
      return eventFor(account, { type: 'ACCOUNT_UPDATED', status, action: 'accountUpdated', data }, cause);
    }
    case 'erase':
      return eventFor(account, { type: 'ACCOUNT_DELETED', status, action: 'accountDeleted', data: null }, cause);
    case 'post': {
      const name = commandLeadingTo('event', command.type);
      if (!name) throw new TransitionNotAllowed(account.status);
      return decide(account, { name }, cause);
    }
    default: {
      const transition = transitionFor(status, command.name);
      if (!transition) throw new TransitionNotAllowed(account.status, command.name);
      const { event: type, to, action } = transition;
      return eventFor(account, { type, status: to, action, data: null }, cause);
    }
  }
}

function editedFields(base: Fields, present: Status, { patch, status }: Edit): Fields {
  if (status && status !== present) throw new StatusReadOnly(present, status);
  const fields = applyPatch(base, patch);
  const errors = shapeErrors(fields);
  if (errors.length > 0) throw new ValidationFailed(errors);
  return fields;
}

function eventFor(account: Account | undefined, decision: Decision, cause: Cause): NewEvent {
  return {
    ...decision,
    accountId: account?.id ?? 0,
    sequence: (account?.sequence ?? 0) + 1,
    // Rises strictly even when clocks differ, so that a moment picks out exactly one state of the account.
    createdAt: Math.max(cause.now, (account?.lastModified ?? 0) + 1),
    actor: cause.actor,
    reason: cause.reason ?? null,
  };
}
