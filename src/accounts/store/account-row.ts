import { violatedIndex } from '../../database/failures.js';
import { CodedError } from '../../errors.js';
import type { Account } from '../domain/account.js';
import { type Fields, foldCase } from '../domain/fields.js';

/** The columns that the unique and search indexes are built on. */
export interface LookupKeys {
  email_key: string | null;
  full_name_key: string | null;
  last_name_key: string | null;
  account_number: string | null;
  user_id: number | null;
  default_for: number | null;
}

export interface AccountRow extends LookupKeys {
  id: number;
  created_at: number;
  last_modified: number;
  revision: number;
  sequence: number;
  lifecycle_sequence: number;
  erased: boolean;
  status: string;
  fields: Fields;
}

export function lookupKeys({ firstName, lastName, email, accountNumber, userId, defaultAccount }: Fields): LookupKeys {
  return {
    email_key: email ? foldCase(email) : null,
    full_name_key: firstName ? foldCase(`${firstName} ${lastName ?? ''}`) : null,
    last_name_key: lastName ? foldCase(lastName) : null,
    account_number: accountNumber ?? null,
    user_id: userId ?? null,
    default_for: defaultAccount ? (userId ?? null) : null,
  };
}

export function rowOf(account: Account): AccountRow {
  return {
    id: account.id,
    created_at: account.createdAt,
    last_modified: account.lastModified,
    revision: account.revision,
    sequence: account.sequence,
    lifecycle_sequence: account.lifecycleSequence,
    erased: account.erased,
    status: account.status,
    fields: account.fields,
    ...lookupKeys(account.fields),
  };
}

/** The uniqueness rule that the database enforced with this error, if any. */
export function brokenRule(error: unknown): CodedError | undefined {
  switch (violatedIndex(error)) {
    case 'accounts_email':
      return new CodedError('EMAIL_TAKEN', 'Another account has this email. Use another, or search with ?email=.');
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
