import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { ActivityStore } from './activity.store.js';

/** The types that the log holds, which may be more than the workflow file still has. */
export class ListEventTypes extends Query<string[]> {}

@QueryHandler(ListEventTypes)
export class ListEventTypesHandler implements IQueryHandler<ListEventTypes> {
  constructor(private readonly activity: ActivityStore) {}

  execute(): Promise<string[]> {
    return this.activity.typesInUse();
  }
}
