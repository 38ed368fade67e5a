import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { pageOf } from '../records/page.js';
import type { EventPage } from '../resources/event.resource.js';
import { type ActivityFilter, ActivityStore } from './activity.store.js';
import { ReceiptStore } from './receipt.store.js';

export class ListActivity extends Query<EventPage> {
  constructor(
    readonly filter: ActivityFilter,
    readonly limit = 50,
  ) {
    super();
  }
}

@QueryHandler(ListActivity)
export class ListActivityHandler implements IQueryHandler<ListActivity> {
  constructor(
    private readonly activity: ActivityStore,
    private readonly receipts: ReceiptStore,
  ) {}

  async execute({ filter, limit }: ListActivity): Promise<EventPage> {
    const found = await this.activity.page(filter, limit + 1);
    const { items: events, last } = pageOf(found, limit, ({ data }) => data);
    return { events: await this.receipts.addTo(events), next: last && `${last.createdAt}.${last.id}` };
  }
}
