import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { CodedError } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { Poller } from '../../scheduling/poller.js';
import { AccountNotFound } from '../domain/errors.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { type TimerState, TimerStore } from './timer.store.js';
import { AccountWriter } from '../write/account-writer.js';
import { backoff } from '../workflows/after-attempt.js';

const AT_ONCE = 200;
const FIRST_WAIT_MS = 1000;

/** Fires the timers that are due. Each is an ordinary write, which decides again on the account's own timer. */
@Injectable()
export class Timers {
  private readonly poller = new Poller('Firing timers', 100, () => this.claim());
  private readonly firing = new Set<number>();
  private hasBacklog = false;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: TimerStore,
    private readonly writer: AccountWriter,
  ) {}

  start(): void {
    this.poller.start();
  }

  async stop(): Promise<void> {
    await this.poller.stop();
    while (this.firing.size > 0) await sleep(10);
  }

  private async claim(): Promise<void> {
    const room = AT_ONCE - this.firing.size;
    if (room === 0) return;
    const guardMs = Object.fromEntries([...this.plan.guards].map(([command, { timeoutMs }]) => [command, timeoutMs]));
    const due = await this.store.claim(room, guardMs);
    this.hasBacklog = due.length === room;
    for (const timer of due) if (!this.firing.has(timer.accountId)) void this.fire(timer);
  }

  private async fire(timer: TimerState): Promise<void> {
    const { accountId, command, attempts } = timer;
    this.firing.add(accountId);
    try {
      // Whoever set the timer had the scope for its command.
      await this.writer.write({ accountId, commands: [{ kind: 'fire' }], context: { actor: 'timer', isAdmin: true } });
    } catch (error) {
      if (error instanceof AccountNotFound) return;
      // After an outage of our own, the claim runs out, and the timer has lost no attempt.
      const refusal = error instanceof CodedError && error.code !== 'UNAVAILABLE' ? error : undefined;
      log.warn(
        { accountId, command, code: refusal?.code, err: refusal ? undefined : error },
        'A timer could not fire, and is tried again',
      );
      if (refusal)
        await this.store
          .postpone(timer, refusal.message, backoff(FIRST_WAIT_MS, attempts + 1, Math.random()))
          .catch(() => undefined);
    } finally {
      this.firing.delete(accountId);
      if (this.hasBacklog) this.poller.wake();
    }
  }
}
