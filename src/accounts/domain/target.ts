import type { Account } from './account.js';
import { AccountNotFound } from './errors.js';
import { type Kind, kindOf } from './names.js';

/** What a caller may reach. Whatever lies outside does not exist for them. */
export interface Reach {
  /** Without it, either kind. */
  kind?: Kind;
  /** Only the members of this organization, or with 0 the accounts that are in none. */
  organizationId?: number;
}

/** The account or organization that a request is about. */
export interface Target extends Reach {
  accountId: number;
}

export function isWithin({ kind, organizationId }: Reach, account: Account): boolean {
  return (!kind || kind === kindOf(account)) && (organizationId ?? account.organizationId) === account.organizationId;
}

/** Throws unless it exists, has not been erased, and is within reach. */
export function reached(reach: Reach, account: Account | undefined): Account {
  if (account && !account.erased && isWithin(reach, account)) return account;
  throw new AccountNotFound(reach.kind);
}
