import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Broker } from '../../broker/broker.js';
import { Settings } from '../../config/settings.js';
import { log } from '../../monitoring/log.js';
import { Metrics } from '../../monitoring/metrics.js';
import { Poller } from '../../scheduling/poller.js';
import { eventMessage } from '../resources/event.resource.js';
import { type Publish, RelayStore } from './relay.store.js';
import { Feed } from './feed.js';

const BATCH = 500;
const LONGEST_PAUSE_MS = 8000;

/** Follows the feed into RabbitMQ. So nothing is published before its commit, and an outage only delays. */
@Injectable()
export class Relay implements OnApplicationBootstrap, OnModuleDestroy {
  private relayed = 0;
  /** Refused messages that have been taken since one was last refused again. */
  private takenInARow = 0;
  private pauseMs = 1000;
  private warnedAt = -Infinity;
  private readonly stopping = new AbortController();
  private readonly poller = new Poller('Relaying to RabbitMQ', 100, () => this.run());

  constructor(
    private readonly feed: Feed,
    private readonly store: RelayStore,
    private readonly broker: Broker,
    private readonly settings: Settings,
    private readonly metrics: Metrics,
  ) {}

  onApplicationBootstrap(): void {
    if (!this.settings.amqpUrl) return;
    this.metrics.gauge('account_relay_lag_events', 'Events that RabbitMQ has yet to confirm', async () => [
      { value: (await this.store.lag()).events },
    ]);
    this.metrics.gauge('account_relay_lag_seconds', 'Age of the oldest such event', async () => [
      { value: (await this.store.lag()).seconds },
    ]);
    this.feed.head.subscribe((head) => {
      // After the database has gone back to an older state, only it knows where the cursor is.
      if (head < this.relayed) this.relayed = 0;
      this.poller.wake();
    });
    this.poller.start();
  }

  onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    return this.poller.stop();
  }

  private async run(): Promise<void> {
    if (!this.broker.isUp) return;
    let hasSent = false as boolean;
    const publish: Publish = (events) => ((hasSent = true), this.publish(events));
    try {
      await this.relayNew(publish);
      await this.offerAgain(publish);
      if (hasSent) this.pauseMs = 1000;
    } catch (error) {
      // What was sent and not saved will be sent again, and subscribers must not be flooded with it.
      if (hasSent)
        await sleep((this.pauseMs = Math.min(this.pauseMs * 2, LONGEST_PAUSE_MS)), undefined, this.stopping).catch(
          () => undefined,
        );
      throw error;
    }
  }

  private async relayNew(publish: Publish): Promise<void> {
    const head = this.feed.head.value;
    const position = this.relayed < head ? await this.store.relay(head, BATCH, publish) : undefined;
    if (position === undefined || position === this.relayed) return;
    this.relayed = position;
    this.poller.wake();
  }

  /** One at a time until the queue has shown that it has room, since whatever it refuses is one more repeat for the others. */
  private async offerAgain(publish: Publish): Promise<void> {
    const limit = Math.min(BATCH, Math.ceil((this.takenInARow + 1) / 20));
    const areTaken = await this.store.offerAgain(limit, publish);
    this.takenInARow = areTaken ? this.takenInARow + limit : 0;
    if (areTaken) this.poller.wake();
  }

  private readonly publish: Publish = async (events) => {
    const messages = events.map((event) => ({
      id: String(event.id),
      routingKey: event.type,
      body: eventMessage(event, this.settings.apiUrl),
    }));
    const taken = await this.broker.publish(messages);
    const refused = events.filter((_event, index) => !taken[index]).map(({ position }) => position);
    this.metrics.relayRefused.inc(refused.length);
    if (refused.length > 0 && performance.now() - this.warnedAt > 60_000) {
      this.warnedAt = performance.now();
      log.warn(
        { refused: refused.length },
        'RabbitMQ refused messages, as it does for a full queue with reject-publish. They are offered again',
      );
    }
    return refused;
  };
}
