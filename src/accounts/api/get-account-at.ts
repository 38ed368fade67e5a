import { type IQueryHandler, Query, QueryBus, QueryHandler } from '@nestjs/cqrs';
import { type Account, evolve } from '../domain/account.js';
import { AccountNotFound } from '../domain/errors.js';
import type { Target } from '../domain/target.js';
import { EventStore } from '../records/event.store.js';
import { GetAccount } from './get-account.js';

const PAGE = 1000;

/** The account as its log had it at a moment. */
export class GetAccountAt extends Query<Account> {
  constructor(
    readonly target: Target,
    readonly at: number,
  ) {
    super();
  }
}

@QueryHandler(GetAccountAt)
export class GetAccountAtHandler implements IQueryHandler<GetAccountAt> {
  constructor(
    private readonly queries: QueryBus,
    private readonly events: EventStore,
  ) {}

  async execute({ target, at }: GetAccountAt): Promise<Account> {
    let account: Account | undefined;
    for (let more = true; more;) {
      const events = (await this.events.ofAccount(target.accountId, account?.sequence ?? 0, PAGE)).filter(
        (event) => event.createdAt <= at,
      );
      account = events.reduce(evolve, account);
      more = events.length === PAGE;
    }
    // An erased account has no past either.
    await this.queries.execute(new GetAccount(target));
    if (!account) throw new AccountNotFound(target.kind, 'It had not been created at that time. Choose a later one.');
    return account;
  }
}
