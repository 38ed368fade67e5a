import type { Account } from '../domain/account.js';
import type { Step } from '../domain/decide.js';
import type { AccountEvent } from '../domain/event.js';
import type { FieldChanges, Fields } from '../domain/fields.js';
import { type Action, type CommandName, type Status, unqualified } from '../domain/names.js';
import { AccountResource } from './account.resource.js';
import { EventResource, eventResource } from './event.resource.js';
import { embedded, OrganizationResource } from './organization.resource.js';

/** A member comes with its organization. So while a member has no account, before its sign-up and after its erasure, that comes alone. */
interface EmbeddedAccount {
  account: AccountResource;
  organization?: OrganizationResource;
}

interface EmbeddedOrganization {
  organization: OrganizationResource;
}

/** What an action's function is called with: its event, and the account as it is now, unless that has been erased. */
export interface ActionPayload extends EventResource {
  accountId: number;
  action: Action;
  /** For an erasure: the values that its action has in `keep`. */
  erased?: Fields;
  _embedded?: EmbeddedAccount;
}

export type OrganizationActionPayload = Omit<ActionPayload, 'accountId' | '_embedded'> & {
  _embedded?: EmbeddedOrganization;
};

export function actionPayload(
  event: AccountEvent,
  action: Action,
  account: Account,
  { organization, erased }: { organization?: Account; erased?: Fields },
  base: string,
): object {
  return {
    ...eventResource(event, base),
    action: unqualified(action),
    erased,
    _embedded: embedded(base, account, organization),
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
  _embedded?: EmbeddedAccount;
}

export type OrganizationGuardPayload = Omit<GuardPayload, '_embedded'> & { _embedded?: EmbeddedOrganization };

export function guardPayload(
  command: CommandName,
  { event, before }: Step,
  { reason, organization }: { reason?: string; organization?: Account },
  base: string,
): object {
  const payload: GuardPayload = {
    command,
    actor: event.actor,
    reason,
    from: before?.status,
    to: event.status,
    data: event.data ?? undefined,
  };
  return { ...payload, _embedded: embedded(base, before, organization) };
}
