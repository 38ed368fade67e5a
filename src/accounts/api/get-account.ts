import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import { reached, type Target } from '../domain/target.js';
import { AccountCache } from '../records/account-cache.js';

export class GetAccount extends Query<Account> {
  constructor(readonly target: Target) {
    super();
  }
}

@QueryHandler(GetAccount)
export class GetAccountHandler implements IQueryHandler<GetAccount> {
  constructor(private readonly cache: AccountCache) {}

  async execute({ target }: GetAccount): Promise<Account> {
    return reached(target, await this.cache.account(target.accountId));
  }
}
