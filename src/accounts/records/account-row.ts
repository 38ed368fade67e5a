import { CodedError } from '../../errors.js';
import type { Account, Timer } from '../domain/account.js';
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
  fields: Fields;
}

export function stateColumns({ lastModified, sequence, lifecycleSequence, status, timer }: Account): StateColumns {
  return { last_modified: lastModified, sequence, lifecycle_sequence: lifecycleSequence, status, timer };
}

export function rowOf(account: Account): AccountRow {
  const { id, createdAt, revision, erased, fields } = account;
  return { id, created_at: createdAt, revision, erased, ...stateColumns(account), fields, ...lookupKeys(fields) };
}

/** The uniqueness rule behind an index. */
export function brokenRule(index: string | undefined): CodedError | undefined {
  switch (index) {
    case 'accounts_email':
      return new CodedError('EMAIL_TAKEN', 'Another account has this email. Use another, or search with ?email=.');
    case 'accounts_user_name':
      return new CodedError(
        'USER_NAME_TAKEN',
        'Another account has this userName. Use another, or search with ?userName=.',
      );
    case 'accounts_number':
      return new CodedError(
        'ACCOUNT_NUMBER_TAKEN',
        'Another account has this accountNumber. Use another, or search with ?accountNumber=.',
      );
    case 'accounts_default':
      return new CodedError(
        'DEFAULT_ACCOUNT_EXISTS',
        'This userId has a default account already. Set defaultAccount to false on that one first.',
      );
    default:
      return undefined;
  }
}
