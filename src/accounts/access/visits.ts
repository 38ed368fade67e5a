import { type BeforeApplicationShutdown, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Clock } from '../../database/clock.js';
import { Poller } from '../../scheduling/poller.js';
import { shared } from '../../scheduling/shared.js';
import type { Account } from '../domain/account.js';
import { idleSpell } from '../domain/schedule.js';
import { VisitStore } from '../records/visit.store.js';

const FLUSH_MS = 2000;
const FLUSH_AT_ONCE = 5000;
// A visit this close to a deadline or a warning is stored before it is answered.
const CLOSE_MS = 60_000;

/** Gathers visits in memory, and stores them in batches. A crash loses those of the last seconds, where that is harmless. */
@Injectable()
export class Visits implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private waiting = new Map<number, number>();
  /** The last visit that this process knows to be stored. The true deadline is no earlier than what follows from it. */
  private readonly stored = new LRUCache<number, number>({ max: 200_000 });
  private readonly flusher = new Poller('Storing visits', FLUSH_MS, () => this.flush());
  private readonly flush = shared(() => this.storeWaiting());

  constructor(
    private readonly store: VisitStore,
    private readonly clock: Clock,
  ) {}

  note({ id, schedule }: Account): Promise<void> | undefined {
    const now = this.clock.now();
    this.waiting.set(id, now);
    if (!schedule?.idle) return undefined;
    const { timer, reminders } = idleSpell({ ...schedule.idle, warned: undefined }, this.stored.get(id) ?? 0);
    return (reminders[0]?.dueAt ?? timer.at) - now < CLOSE_MS ? this.flush() : undefined;
  }

  onApplicationBootstrap(): void {
    this.flusher.start();
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.flusher.stop();
    await this.flush().catch(() => undefined);
  }

  private async storeWaiting(): Promise<void> {
    const visits = [...this.waiting];
    this.waiting = new Map();
    try {
      while (visits.length > 0) {
        await this.store.note(new Map(visits.slice(0, FLUSH_AT_ONCE)));
        for (const [id, at] of visits.splice(0, FLUSH_AT_ONCE)) this.stored.set(id, at);
      }
    } finally {
      for (const [id, at] of visits) if (!this.waiting.has(id)) this.waiting.set(id, at);
    }
  }
}
