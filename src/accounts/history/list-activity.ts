import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { EventPage } from '../resources/event.resource.js';
import { type ActivityFilter, ActivityStore } from './activity.store.js';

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
  constructor(private readonly activity: ActivityStore) {}

  async execute({ filter, limit }: ListActivity): Promise<EventPage> {
    const found = await this.activity.page(filter, limit + 1);
    const last = found.length > limit ? found[limit - 1] : undefined;
    return { events: found.slice(0, limit), next: last && `${last.createdAt}.${last.id}` };
  }
}
