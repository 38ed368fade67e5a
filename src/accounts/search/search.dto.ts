import { Named, Read } from '../../http/input.js';
import { Choice, Integer, Words } from '../api/parameters.js';
import type { Status } from '../domain/names.js';

/** A misspelt filter is refused: ignoring it would select everything. */
export class AccountListQuery {
  @Named('Status', { description: 'Accounts in this status' }) status?: Status;

  @Words('The whole address, in any letter case', 1, 254)
  // No address has a space, so it is a + that was not escaped.
  @Read((value) => (typeof value === 'string' ? value.replaceAll(' ', '+') : value))
  email?: string;

  @Words('The whole user name, in any letter case', 1, 254) userName?: string;
  @Words('The id in the system that the account came from', 1, 255) externalId?: string;
  @Integer("One user's accounts", 1) userId?: number;
  @Words('The whole number', 1, 64) accountNumber?: string;
  @Words('The starts of words in the names, user name, account number or address', 0, 401) q?: string;
  @Choice('Accounts whose workflow is in this state', ['failed', 'running']) workflow?: 'failed' | 'running';
  @Choice('Accounts that have a timer, or one that is past its deadline', ['set', 'overdue']) timer?: 'set' | 'overdue';
  @Choice('By id; oldest by default', ['oldest', 'newest']) order?: 'oldest' | 'newest';
  @Integer('50 by default', 1, 200) limit?: number;
  @Integer('The id to continue after', 0) after?: number;
}
