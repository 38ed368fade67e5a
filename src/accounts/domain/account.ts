import { applyChanges, type FieldChanges, type Fields } from './fields.js';
import type { Action, EventType, Status } from './lifecycle.js';

export interface Account {
  id: number;
  status: Status;
  fields: Fields;
  erased: boolean;
  createdAt: number;
  lastModified: number;
  /** Of the last event. */
  sequence: number;
  /** Of the last event other than UPDATED. A follow-up to any earlier event is stale. */
  lifecycleSequence: number;
  /** Rises with every change to the stored row, also those that add no event. ETags and the cache go by it. */
  revision: number;
}

export interface AccountEvent {
  id: number;
  accountId: number;
  sequence: number;
  type: EventType;
  status: Status;
  action: Action;
  createdAt: number;
  actor: string;
  reason: string | null;
  data: FieldChanges | null;
}

/** An event before the database has given it an id. A new account's id is 0 until then. */
export type NewEvent = Omit<AccountEvent, 'id'>;

export function evolve(account: Account | undefined, event: NewEvent): Account {
  const erased = event.type === 'ACCOUNT_DELETED';
  const edited = event.type === 'ACCOUNT_UPDATED' ? account : undefined;
  return {
    id: event.accountId,
    status: edited?.status ?? event.status,
    fields: erased ? {} : applyChanges(account?.fields ?? {}, event.data ?? {}),
    erased,
    createdAt: account?.createdAt ?? event.createdAt,
    lastModified: event.createdAt,
    sequence: event.sequence,
    lifecycleSequence: edited?.lifecycleSequence ?? event.sequence,
    revision: (account?.revision ?? 0) + 1,
  };
}
