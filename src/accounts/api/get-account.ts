import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import { AccountNotFound } from '../domain/errors.js';
import { AccountCache } from '../records/account-cache.js';

export class GetAccount extends Query<Account> {
  constructor(readonly id: number) {
    super();
  }
}

@QueryHandler(GetAccount)
export class GetAccountHandler implements IQueryHandler<GetAccount> {
  constructor(private readonly cache: AccountCache) {}

  async execute({ id }: GetAccount): Promise<Account> {
    const account = await this.cache.account(id);
    if (!account || account.erased) throw new AccountNotFound();
    return account;
  }
}
