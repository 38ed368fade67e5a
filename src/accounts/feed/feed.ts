import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { EventBus, ofType } from '@nestjs/cqrs';
import { BehaviorSubject } from 'rxjs';
import { invalid } from '../../errors.js';
import { Poller } from '../../scheduling/poller.js';
import { shared } from '../../scheduling/shared.js';
import { EventAppended } from '../leases/event-appended.js';
import type { EventPage } from '../resources/event.resource.js';
import { type FeedFilter, FeedStore } from './feed.store.js';

/** A position in the feed, or its present end. */
export type Cursor = number | 'now';

/** The events of all accounts, in an order in which nothing ever appears behind a reader's cursor. */
@Injectable()
export class Feed implements OnApplicationBootstrap, OnModuleDestroy {
  /** The last position that this process knows of. */
  readonly head = new BehaviorSubject(0);
  // Every process stamps, so the events of one that died just after its commit are not left behind.
  private readonly stamper = new Poller('Extending the feed', 75, async () => {
    // The wait gathers a batch, and spares the database a commit for each event. It grows with the load.
    const added = await this.extend();
    if (added > 0) await sleep(Math.min(25 + added / 2, 100));
  });

  /** While a frozen process holds the feed's lock, each reader would otherwise wait for it on a connection of its own. */
  private readonly extend = shared(() => this.stampAll());

  constructor(
    private readonly store: FeedStore,
    private readonly eventBus: EventBus,
  ) {}

  async page(cursor: Cursor, limit = 100, filter: FeedFilter = {}): Promise<EventPage> {
    const after = await this.positionOf(cursor, 'after');
    if (cursor === 'now') return { events: [], next: after, caughtUp: true };
    const read = async (head: number): Promise<EventPage> => {
      const page = await this.store.page(after, head, limit, filter);
      return { ...page, caughtUp: page.next >= head };
    };
    const head = this.head.value;
    const page = after < head ? await read(head) : undefined;
    if (page && !page.caughtUp) return page;
    // At its end the feed is extended first, so that a reader finds every write acknowledged before it asked.
    await this.extend();
    return page && this.head.value === head ? page : read(this.head.value);
  }

  async positionOf(cursor: Cursor, field: string): Promise<number> {
    if (cursor === 'now' || cursor > this.head.value) await this.extend();
    if (cursor === 'now') return this.head.value;
    if (cursor <= this.head.value) return cursor;
    const message = 'is beyond the end of the feed: it comes from another database';
    throw invalid(field, message);
  }

  onApplicationBootstrap(): void {
    this.eventBus.pipe(ofType(EventAppended)).subscribe(() => this.stamper.wake());
    this.stamper.start();
  }

  onModuleDestroy(): Promise<void> {
    return this.stamper.stop();
  }

  /** Answers how far the feed has grown. */
  private async stampAll(): Promise<number> {
    const before = this.head.value;
    for (let more = true; more;) {
      const { head, hasMore } = await this.store.stamp();
      // Lower than it was before this call, it is no late answer: the database has gone back to an older state.
      if (head > this.head.value || head < before) this.head.next(head);
      more = hasMore;
    }
    return this.head.value - before;
  }
}
