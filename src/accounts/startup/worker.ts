import { Inject, Injectable } from '@nestjs/common';
import { Settings } from '../../config/settings.js';
import { BACKGROUND, type Background } from '../api/feature.js';
import { Claimer } from '../leases/claimer.js';
import { Leases } from '../leases/leases.js';

/** The work that no request asks for: actions, timers and jobs. A `web` process does none of it. */
@Injectable()
export class Worker {
  constructor(
    private readonly leases: Leases,
    private readonly claimer: Claimer,
    @Inject(BACKGROUND) private readonly others: Background[],
    private readonly settings: Settings,
  ) {}

  /** Call once the API listens, since a function may call back. */
  start(): void {
    if (this.settings.role === 'web') return;
    this.leases.open(this.settings.workerConcurrency);
    this.claimer.start();
    for (const other of this.others) other.start();
  }

  /** Finishes what is in flight. Call while the API still listens, for the same reason. */
  async stop(): Promise<void> {
    await Promise.all([
      ...this.others.map((other) => other.stop()),
      this.claimer.stop().then(() => this.leases.close()),
    ]);
  }
}
