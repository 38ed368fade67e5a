import { Injectable } from '@nestjs/common';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

/** Labels take values from fixed lists only, never from a request. */
@Injectable()
export class Metrics {
  readonly registry = new Registry();

  readonly requestSeconds = new Histogram({
    name: 'http_request_duration_seconds',
    help: 'Time to answer a request',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10],
    registers: [this.registry],
  });

  readonly eventsAppended = new Counter({
    name: 'account_events_appended_total',
    help: 'Events that this process appended',
    labelNames: ['type'],
    registers: [this.registry],
  });

  readonly actions = new Counter({
    name: 'account_actions_total',
    help: 'Attempts at an action, by outcome: succeeded, retried, throttled, compensated or failed',
    labelNames: ['action', 'outcome'],
    registers: [this.registry],
  });

  readonly deliveries = new Counter({
    name: 'account_webhook_deliveries_total',
    help: 'Events that a webhook was sent, by outcome. Those without a good signature are unsigned',
    labelNames: ['webhook', 'outcome'],
    registers: [this.registry],
  });

  readonly cacheReads = new Counter({
    name: 'account_cache_reads_total',
    help: 'Cache reads, by result: hit or miss',
    labelNames: ['result'],
    registers: [this.registry],
  });

  readonly relayRefused = new Counter({
    name: 'account_relay_refused_total',
    help: 'Messages that RabbitMQ refused, each of which is offered again',
    registers: [this.registry],
  });

  constructor() {
    for (const result of ['hit', 'miss']) this.cacheReads.inc({ result }, 0);
    collectDefaultMetrics({ register: this.registry });
  }

  /** Adds a gauge that is read at each scrape. It is left empty while its source is down, so the rest still shows. */
  gauge(name: string, help: string, read: () => Promise<{ state?: string; name?: string; value: number }[]>): void {
    const gauge: Gauge = new Gauge({
      name,
      help,
      labelNames: ['state', 'name'],
      registers: [this.registry],
      collect: async () => {
        const samples = await read().catch(() => []);
        gauge.reset();
        for (const { value, ...labels } of samples) gauge.set(labels, value);
      },
    });
  }
}
