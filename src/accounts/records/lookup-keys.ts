import { type Email, emailsOf } from '../domain/emails.js';
import type { Fields } from '../domain/fields.js';
import { emailKey, foldCase, numberKey, userNameKey } from '../domain/keys.js';
import { searchWords, signatureOf } from '../domain/search.js';

/** What no two accounts may share. */
export interface UniqueColumns {
  email_key: string | null;
  user_name_key: string | null;
  account_number: string | null;
  default_for: number | null;
}

/** The columns that are derived from an account's fields, for the unique indexes, the filters and search. */
export interface LookupKeys extends UniqueColumns {
  external_id: string | null;
  user_id: number | null;
  first_name_key: string | null;
  last_name_key: string | null;
  /** Only where an identity provider sent a list. */
  emails: Email[] | null;
  search_words: string | null;
  search_signature: string | null;
}

export function uniqueColumns({ email, userName, accountNumber, userId, defaultAccount }: Fields): UniqueColumns {
  return {
    email_key: email ? emailKey(email) : null,
    user_name_key: userName ? userNameKey(userName) : null,
    account_number: accountNumber ? numberKey(accountNumber) : null,
    default_for: defaultAccount ? (userId ?? null) : null,
  };
}

export function lookupKeys(fields: Fields): LookupKeys {
  const { firstName, lastName, externalId, userId, scim } = fields;
  const words = searchWords(fields);
  const keyed = ({ value, type, primary, display }: Email): Email => ({
    value: emailKey(value),
    type: typeof type === 'string' ? foldCase(type) : '',
    primary: primary === true,
    ...(typeof display === 'string' && { display: foldCase(display) }),
  });
  return {
    external_id: externalId ?? null,
    user_id: userId ?? null,
    first_name_key: firstName ? foldCase(firstName) : null,
    last_name_key: lastName ? foldCase(lastName) : null,
    emails: scim?.emails ? emailsOf(fields).map(keyed) : null,
    search_words: words || null,
    search_signature: words ? signatureOf(words.split(' ')) : null,
    ...uniqueColumns(fields),
  };
}

/** Each after its field's name, which keeps the kinds apart. */
export function uniqueKeys(keys: UniqueColumns): string[] {
  const all = {
    email: keys.email_key,
    userName: keys.user_name_key,
    accountNumber: keys.account_number,
    defaultAccount: keys.default_for,
  };
  return Object.entries(all).flatMap(([field, key]) => (key === null ? [] : [`${field} ${key}`]));
}

/**
 * Storage format 1 had other keys, so two of its accounts may share one of today's. Then one of them has a key that
 * has changed, and its id beside that key lets both into the unique index. The append refuses a third by looking.
 */
export function twinsOf(id: number, { email, accountNumber }: Fields): { email_twin: number; number_twin: number } {
  return {
    email_twin: email && emailKey(email) !== foldCase(email) ? id : 0,
    number_twin: accountNumber && numberKey(accountNumber) !== accountNumber ? id : 0,
  };
}
