import { type IQueryHandler, Query, QueryBus, QueryHandler } from '@nestjs/cqrs';
import type { EventPage } from '../resources/event.resource.js';
import { AccountCache } from '../records/account-cache.js';
import { GetAccount } from '../api/get-account.js';

const PAGE = 1000;

export class ListAccountEvents extends Query<EventPage> {
  constructor(
    readonly accountId: number,
    readonly after = 0,
  ) {
    super();
  }
}

@QueryHandler(ListAccountEvents)
export class ListAccountEventsHandler implements IQueryHandler<ListAccountEvents> {
  constructor(
    private readonly queries: QueryBus,
    private readonly cache: AccountCache,
  ) {}

  async execute({ accountId, after }: ListAccountEvents): Promise<EventPage> {
    const found = await this.cache.log(await this.queries.execute(new GetAccount(accountId)), after, PAGE + 1);
    const events = found.slice(0, PAGE);
    return { events, next: found.length > PAGE ? events.at(-1)?.sequence : undefined };
  }
}
