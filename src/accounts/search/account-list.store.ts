import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import type { Account } from '../domain/account.js';
import { foldCase } from '../domain/keys.js';
import type { Kind } from '../domain/names.js';
import { searchPhrases } from '../domain/search.js';
import { AccountEntity } from '../records/entities.js';
import { type AccountFilter, binderOf, conditionFor } from './account-filter.store.js';
import { SearchStore } from './search.store.js';

export interface ListQuery extends AccountFilter {
  after?: number;
  order?: 'oldest' | 'newest';
}

/** The list of accounts, by id. */
@Injectable()
export class AccountListStore {
  constructor(
    @InjectRepository(AccountEntity) private readonly accounts: Repository<AccountEntity>,
    private readonly search: SearchStore,
  ) {}

  async page(kind: Kind, filter: ListQuery, limit: number): Promise<Account[]> {
    const { after, status, q, organizationId } = filter;
    const isNewestFirst = filter.order === 'newest';
    // Where another filter selects few accounts, those are read, and their words are checked one by one.
    if (q && kind === 'account' && isSearchAlone(filter)) {
      const found = await this.search.page(
        { phrases: searchPhrases(q), status: status?.[0], organizationId, after, isNewestFirst },
        limit,
      );
      if (found) return found;
    }

    const query = this.accounts.createQueryBuilder('a').limit(limit);
    for (const column of [...(organizationId ? ['a.organizationId'] : []), 'a.id'])
      query.addOrderBy(column, isNewestFirst ? 'DESC' : 'ASC');
    query.where(conditionFor(kind, filter, binderOf(query)));
    const place = organizationId ? '(a.organization_id, a.id) ? (:organizationId, :after)' : 'a.id ? :after';
    if (after !== undefined) query.andWhere(place.replace('?', isNewestFirst ? '<' : '>'), { organizationId, after });
    return ownFirst(await query.getMany(), filter);
  }
}

function isSearchAlone(filter: ListQuery): boolean {
  const known = ['q', 'status', 'organization', 'organizationId', 'after', 'order', 'limit'];
  return (
    (filter.status?.length ?? 0) < 2 &&
    Object.entries(filter).every(([name, value]) => value === undefined || known.includes(name))
  );
}

/** Of two accounts from storage format 1 that share a key, each is still found alone by its own spelling. */
export function ownFirst(found: Account[], { email, accountNumber }: AccountFilter): Account[] {
  if (found.length < 2 || !(email ?? accountNumber)) return found;
  const own = found.filter(
    ({ fields }) =>
      (!email || foldCase(fields.email ?? '') === foldCase(email)) &&
      (!accountNumber || fields.accountNumber === accountNumber),
  );
  return own.length > 0 ? own : found;
}
