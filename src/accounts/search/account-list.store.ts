import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { NOW_MS } from '../../database/now.js';
import type { Account } from '../domain/account.js';
import { emailKey, foldCase, numberKey, userNameKey } from '../domain/keys.js';
import type { Status } from '../domain/names.js';
import { searchPhrases } from '../domain/search.js';
import { AccountEntity } from '../records/entities.js';
import { patternsOf, SearchStore } from './search.store.js';

export interface AccountFilter {
  after?: number;
  order?: 'oldest' | 'newest';
  status?: Status;
  email?: string;
  userName?: string;
  externalId?: string;
  userId?: number;
  accountNumber?: string;
  q?: string;
  workflow?: 'failed' | 'running';
  timer?: 'set' | 'overdue';
}

/** The list of accounts, by id. */
@Injectable()
export class AccountListStore {
  constructor(
    @InjectRepository(AccountEntity) private readonly accounts: Repository<AccountEntity>,
    private readonly search: SearchStore,
  ) {}

  async page(filter: AccountFilter, limit: number): Promise<Account[]> {
    const { after, status, email, userName, externalId, userId, accountNumber, q, workflow, timer } = filter;
    const isNewestFirst = filter.order === 'newest';
    const phrases = q ? searchPhrases(q) : undefined;
    // Where another filter selects few accounts, those are read, and their words are checked one by one.
    if (phrases && !(email ?? userName ?? externalId ?? userId ?? accountNumber ?? workflow ?? timer)) {
      const found = await this.search.page({ phrases, status, after, isNewestFirst }, limit);
      if (found) return found;
    }

    const query = this.accounts
      .createQueryBuilder('a')
      .orderBy('a.id', isNewestFirst ? 'DESC' : 'ASC')
      .limit(limit);
    if (after !== undefined) query.andWhere(isNewestFirst ? 'a.id < :after' : 'a.id > :after', { after });
    if (status) query.andWhere('a.status = :status', { status });
    if (email) query.andWhere('a.email_key = :email', { email: emailKey(email) });
    if (userName) {
      // A + that was not escaped arrives as a space, and a user name may hold either.
      const names = [userName, userName.replace(/ (?=.*@)/g, '+')].map(userNameKey);
      query.andWhere('a.user_name_key = ANY(:names)', { names });
    }
    if (externalId) query.andWhere('a.external_id = :externalId', { externalId });
    if (userId) query.andWhere('a.user_id = :userId', { userId });
    if (accountNumber) query.andWhere('a.account_number = :number', { number: numberKey(accountNumber) });
    if (phrases) query.andWhere('a.search_words LIKE ALL(:patterns)', { patterns: patternsOf(phrases) });
    if (workflow) {
      const state = workflow === 'failed' ? 'due_at IS NULL' : 'due_at IS NOT NULL AND next_sequence <= last_sequence';
      query.andWhere(`a.id IN (SELECT account_id FROM workflows WHERE ${state})`);
    }
    if (timer)
      query.andWhere(`a.id IN (SELECT account_id FROM timers ${timer === 'overdue' ? `WHERE at <= ${NOW_MS}` : ''})`);
    // An erasure that another system has failed to follow must not drop out of sight.
    if (workflow !== 'failed') query.andWhere('NOT a.erased');
    return ownFirst(await query.getMany(), filter);
  }
}

/** Of two accounts from storage format 1 that share a key, each is still found alone by its own spelling. */
function ownFirst(found: Account[], { email, accountNumber }: AccountFilter): Account[] {
  if (found.length < 2 || !(email ?? accountNumber)) return found;
  const own = found.filter(
    ({ fields }) =>
      (!email || foldCase(fields.email ?? '') === foldCase(email)) &&
      (!accountNumber || fields.accountNumber === accountNumber),
  );
  return own.length > 0 ? own : found;
}
