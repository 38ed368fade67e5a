import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { log } from '../monitoring/log.js';
import { Poller } from '../scheduling/poller.js';
import { Database } from './database.js';

const FAR_MS = 5000;

/**
 * The database's time, which decides every deadline and dates every event, so that a process with a wrong clock harms
 * nobody. It is counted on from the last reading, which had aged on its way here: this clock may lag, but is never ahead.
 */
@Injectable()
export class Clock implements OnModuleInit, OnApplicationShutdown {
  private offset = -Infinity;
  private isFar = false;
  private readonly reader = new Poller("Reading the database's clock", 2000, () => this.read());

  constructor(private readonly database: Database) {}

  now(): number {
    return Math.floor(performance.now() + this.offset);
  }

  /** Takes note of a time that the database has been seen to have reached. */
  hasReached(time: number): void {
    this.offset = Math.max(this.offset, time - performance.now());
  }

  async onModuleInit(): Promise<void> {
    await this.read();
    this.reader.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.reader.stop();
  }

  private async read(): Promise<void> {
    const askedAt = performance.now();
    const [{ now } = { now: NaN }] = await this.database.sql<{ now: number }>(
      'SELECT extract(epoch FROM clock_timestamp())::float * 1000 AS now',
    );
    // The reading was taken between the question and the answer. An offset outside those bounds has drifted.
    if (this.offset > now - askedAt) this.offset = -Infinity;
    this.hasReached(now);

    const aheadMs = Date.now() - this.now();
    const wasFar = this.isFar;
    this.isFar = Math.abs(aheadMs) > FAR_MS;
    if (this.isFar && !wasFar)
      log.warn(
        { aheadSeconds: Math.round(aheadMs / 1000) },
        "This machine's clock is far from the database's. The database's decides",
      );
  }
}
