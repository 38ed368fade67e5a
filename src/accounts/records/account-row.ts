import type { Account } from '../domain/account.js';
import type { Schedule, Timer } from '../domain/timer.js';
import type { Fields } from '../domain/fields.js';
import { kindOf } from '../domain/names.js';
import { type LookupKeys, lookupKeys } from './lookup-keys.js';

/** The columns that any event may change. */
export interface StateColumns {
  last_modified: number;
  sequence: number;
  lifecycle_sequence: number;
  status: string;
  timer: Timer | null;
  schedule: Schedule | null;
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

export function stateColumns({
  lastModified,
  sequence,
  lifecycleSequence,
  status,
  timer,
  schedule,
}: Account): StateColumns {
  return { last_modified: lastModified, sequence, lifecycle_sequence: lifecycleSequence, status, timer, schedule };
}

export function rowOf(account: Account): AccountRow {
  const { id, createdAt, revision, erased, fields, organizationId, holds, groups } = account;
  return {
    id,
    created_at: createdAt,
    revision,
    erased,
    kind: kindOf(account),
    organization_id: organizationId,
    holds,
    groups,
    ...stateColumns(account),
    fields,
    ...lookupKeys(erased ? {} : fields),
  };
}
