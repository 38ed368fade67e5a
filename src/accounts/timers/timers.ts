import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Clock } from '../../database/clock.js';
import { CodedError } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { Metrics } from '../../monitoring/metrics.js';
import { Tracing } from '../../monitoring/tracing.js';
import { backoff } from '../../scheduling/backoff.js';
import { Poller } from '../../scheduling/poller.js';
import { AccountNotFound } from '../domain/errors.js';
import type { CommandName } from '../domain/names.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountWriter } from '../write/account-writer.js';
import { type TimerState, TimerStore } from './timer.store.js';

// Timers without a guard share this room, and each guarded command has half as much to itself.
const AT_ONCE = 200;
const FIRST_WAIT_MS = 1000;

/** Fires the timers that are due. Each is an ordinary write, which decides again on the account's own timer. */
@Injectable()
export class Timers {
  private readonly poller = new Poller('Firing timers', 100, () => this.claim());
  private readonly firing = new Map<number, CommandName>();
  private hasBacklog = false;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: TimerStore,
    private readonly writer: AccountWriter,
    private readonly clock: Clock,
    private readonly tracing: Tracing,
    metrics: Metrics,
  ) {
    metrics.gauge('account_timers_overdue', 'Timers that are past their deadline', async () => [
      { value: await store.countOverdue() },
    ]);
  }

  start(): void {
    this.poller.start();
  }

  async stop(): Promise<void> {
    await this.poller.stop();
    while (this.firing.size > 0) await sleep(10);
  }

  private async claim(): Promise<void> {
    const { guards } = this.plan;
    const firing = [...this.firing.values()];
    const room = AT_ONCE - firing.filter((command) => !guards.has(command)).length;
    if (room <= 0) return;
    const full = [...guards.keys()].filter(
      (guarded) => firing.filter((command) => command === guarded).length >= AT_ONCE / 2,
    );
    const guardMs = Object.fromEntries([...guards].map(([command, { timeoutMs }]) => [command, timeoutMs]));
    const due = await this.store.claim(room, guardMs, full);
    this.hasBacklog = due.length === room || full.length > 0;
    if (due[0]) this.clock.hasReached(due[0].now);
    for (const timer of due) if (!this.firing.has(timer.accountId)) void this.fire(timer);
    if (due.length === room && guards.size > 0) this.poller.wake();
  }

  private async fire(timer: TimerState): Promise<void> {
    const { accountId, command, attempts } = timer;
    const requestId = randomUUID();
    this.firing.set(accountId, command);
    try {
      // Whoever set the timer had the scope for its command.
      const { event } = await this.tracing.root(`timer ${command}`, { 'account.id': accountId }, (trace) =>
        this.writer.write({
          accountId,
          commands: [{ kind: 'fire' }],
          context: { actor: 'timer', isAdmin: true, cause: { source: 'timer', requestId, trace } },
        }),
      );
      if (event) log.info({ requestId, accountId, caller: 'timer', command }, 'A timer fired');
    } catch (error) {
      if (error instanceof AccountNotFound) return;
      // After an outage of our own, the claim runs out, and the timer has lost no attempt.
      const refusal = error instanceof CodedError && error.code !== 'UNAVAILABLE' ? error : undefined;
      log.warn(
        { requestId, accountId, command, code: refusal?.code, err: refusal ? undefined : error },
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
