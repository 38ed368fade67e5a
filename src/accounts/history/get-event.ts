import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { EventNotFound } from '../domain/errors.js';
import type { AccountEvent } from '../domain/event.js';
import { EventStore } from '../records/event.store.js';

export class GetEvent extends Query<AccountEvent> {
  constructor(readonly id: number) {
    super();
  }
}

@QueryHandler(GetEvent)
export class GetEventHandler implements IQueryHandler<GetEvent> {
  constructor(private readonly events: EventStore) {}

  async execute({ id }: GetEvent): Promise<AccountEvent> {
    const event = await this.events.find(id);
    if (!event) throw new EventNotFound();
    return event;
  }
}
