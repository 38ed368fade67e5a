import type { Account } from '../domain/account.js';
import type { Timer } from '../domain/event.js';
import type { Fields } from '../domain/fields.js';
import { type LookupKeys, lookupKeys } from './lookup-keys.js';

/** The columns that any event may change. */
export interface StateColumns {
  last_modified: number;
  sequence: number;
  lifecycle_sequence: number;
  status: string;
  timer: Timer | null;
}

export interface AccountRow extends StateColumns, LookupKeys {
  id: number;
  created_at: number;
  revision: number;
  erased: boolean;
  kind: string;
  organization_id: number;
  holds: string[];
  groups: number[];
  fields: Fields;
}

export function stateColumns({ lastModified, sequence, lifecycleSequence, status, timer }: Account): StateColumns {
  return { last_modified: lastModified, sequence, lifecycle_sequence: lifecycleSequence, status, timer };
}

export function rowOf(account: Account): AccountRow {
  const { id, createdAt, revision, erased, fields } = account;
  return {
    id,
    created_at: createdAt,
    revision,
    erased,
    kind: 'account',
    organization_id: 0,
    holds: [],
    groups: [],
    ...stateColumns(account),
    fields,
    ...lookupKeys(fields),
  };
}
