import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository, SelectQueryBuilder } from 'typeorm';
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

    // An erased account is in no index of statuses, and is listed while its workflow has failed.
    const query = status && filter.workflow !== 'failed' ? this.byStatus(kind, filter) : this.byId(kind, filter);
    return ownFirst(await query.limit(limit).getMany(), filter);
  }

  private byId(kind: Kind, filter: ListQuery): SelectQueryBuilder<AccountEntity> {
    const { after, organizationId } = filter;
    const [beyond, order] = directionOf(filter);
    const query = this.accounts.createQueryBuilder('a');
    query.where(conditionFor(kind, filter, binderOf(query)));
    if (organizationId) query.addOrderBy('a.organizationId', order);
    const place = organizationId
      ? `(a.organization_id, a.id) ${beyond} (:organizationId, :after)`
      : `a.id ${beyond} :after`;
    if (after !== undefined) query.andWhere(place, { organizationId, after });
    return query.addOrderBy('a.id', order);
  }

  /** The organization and the place in the list are asked of `statuses` too, so that its index gives the page in order. */
  private byStatus(kind: Kind, { status, organizationId, ...filter }: ListQuery): SelectQueryBuilder<AccountEntity> {
    const [beyond, order] = directionOf(filter);
    const query = this.accounts.createQueryBuilder('a').innerJoin('statuses', 's', 's.account_id = a.id');
    query.where(conditionFor(kind, filter, binderOf(query))).andWhere('s.status IN (:...status)', { status });
    if (organizationId !== undefined) query.andWhere('s.organization_id = :organizationId', { organizationId });
    if (filter.after !== undefined) query.andWhere(`s.account_id ${beyond} :after AND a.id ${beyond} :after`, filter);
    return query.orderBy('a.id', order);
  }
}

function directionOf({ order }: ListQuery): ['<', 'DESC'] | ['>', 'ASC'] {
  return order === 'newest' ? ['<', 'DESC'] : ['>', 'ASC'];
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
