import type { Account } from '../domain/account.js';
import type { Step } from '../domain/decide.js';
import type { AccountEvent } from '../domain/event.js';
import type { FieldChanges } from '../domain/fields.js';
import type { Action, CommandName, Status } from '../domain/names.js';
import { type AccountResource, accountResource } from './account.resource.js';
import { type EventResource, eventResource } from './event.resource.js';

/** What an action's function is called with: its event, and the account as it is now, unless that has been erased. */
export interface ActionPayload extends EventResource {
  action: Action;
  _embedded?: { account: AccountResource };
}

export function actionPayload(event: AccountEvent, action: Action, account: Account, base: string): ActionPayload {
  return {
    ...eventResource(event, base),
    action,
    _embedded: account.erased ? undefined : { account: accountResource(account, base) },
  };
}

/** What a guard is called with. A `create` has neither `from` nor an account yet. */
export interface GuardPayload {
  command: CommandName;
  actor: string;
  reason?: string;
  from?: Status;
  to: Status;
  /** The fields of a `create`, or the changes of an `edit`. */
  data?: FieldChanges;
  _embedded?: { account: AccountResource };
}

export function guardPayload(
  command: CommandName,
  { event, before }: Step,
  reason: string | undefined,
  base: string,
): GuardPayload {
  return {
    command,
    actor: event.actor,
    reason,
    from: before?.status,
    to: event.status,
    data: event.data ?? undefined,
    _embedded: before && { account: accountResource(before, base) },
  };
}
