import { type IQueryHandler, Query, QueryBus, QueryHandler } from '@nestjs/cqrs';
import { GetAccount } from '../api/get-account.js';
import { AccountCache } from '../records/account-cache.js';
import { pageOf } from '../records/page.js';
import type { EventPage } from '../resources/event.resource.js';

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
    const { items: events, last } = pageOf(found, PAGE, ({ data }) => data);
    return { events, next: last?.sequence };
  }
}
