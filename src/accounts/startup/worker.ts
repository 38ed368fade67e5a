import { Injectable } from '@nestjs/common';
import { Settings } from '../../config/settings.js';
import { Claimer } from '../leases/claimer.js';
import { Leases } from '../leases/leases.js';
import { Timers } from '../timers/timers.js';

/** The work that no request asks for: actions and timers. A `web` process does none of it. */
@Injectable()
export class Worker {
  constructor(
    private readonly leases: Leases,
    private readonly claimer: Claimer,
    private readonly timers: Timers,
    private readonly settings: Settings,
  ) {}

  /** Call once the API listens, since a function may call back. */
  start(): void {
    if (this.settings.role === 'web') return;
    this.leases.open(this.settings.workerConcurrency);
    this.claimer.start();
    this.timers.start();
  }

  /** Finishes what is in flight. Call while the API still listens, for the same reason. */
  async stop(): Promise<void> {
    await Promise.all([this.timers.stop(), this.claimer.stop().then(() => this.leases.close())]);
  }
}
