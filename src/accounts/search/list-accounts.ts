import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import { type AccountFilter, AccountList } from './account-list.store.js';

export interface AccountPage {
  accounts: Account[];
  /** The id to continue after, while there is more. */
  next?: number;
}

export class ListAccounts extends Query<AccountPage> {
  constructor(
    readonly filter: AccountFilter,
    readonly limit = 50,
  ) {
    super();
  }
}

@QueryHandler(ListAccounts)
export class ListAccountsHandler implements IQueryHandler<ListAccounts> {
  constructor(private readonly list: AccountList) {}

  async execute({ filter, limit }: ListAccounts): Promise<AccountPage> {
    const found = await this.list.page(filter, limit + 1);
    const accounts = found.slice(0, limit);
    return { accounts, next: found.length > limit ? accounts.at(-1)?.id : undefined };
  }
}
