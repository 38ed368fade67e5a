import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import { AccountCache } from '../records/account-cache.js';
import { pageOf } from '../records/page.js';
import type { EventPage } from '../resources/event.resource.js';
import { ReceiptStore } from './receipt.store.js';

const PAGE = 1000;

export class ListAccountEvents extends Query<EventPage> {
  constructor(
    readonly account: Account,
    readonly after = 0,
  ) {
    super();
  }
}

@QueryHandler(ListAccountEvents)
export class ListAccountEventsHandler implements IQueryHandler<ListAccountEvents> {
  constructor(
    private readonly receipts: ReceiptStore,
    private readonly cache: AccountCache,
  ) {}

  async execute({ account, after }: ListAccountEvents): Promise<EventPage> {
    const found = await this.cache.log(account, after, PAGE + 1);
    const { items: events, last } = pageOf(found, PAGE, ({ data }) => data);
    return { events: await this.receipts.addTo(events), next: last?.sequence };
  }
}
