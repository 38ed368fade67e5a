import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import type { Kind } from '../domain/names.js';
import { pageOf } from '../records/page.js';
import { AccountListStore, type ListQuery } from './account-list.store.js';

export interface AccountPage {
  accounts: Account[];
  /** The id to continue after, while there is more. */
  next?: number;
}

export class ListAccounts extends Query<AccountPage> {
  constructor(
    readonly kind: Kind,
    readonly filter: ListQuery,
    readonly limit = 50,
  ) {
    super();
  }
}

@QueryHandler(ListAccounts)
export class ListAccountsHandler implements IQueryHandler<ListAccounts> {
  constructor(private readonly list: AccountListStore) {}

  async execute({ kind, filter, limit }: ListAccounts): Promise<AccountPage> {
    const found = await this.list.page(kind, filter, limit + 1);
    const { items: accounts, last } = pageOf(found, limit, ({ fields }) => fields);
    return { accounts, next: last?.id };
  }
}
