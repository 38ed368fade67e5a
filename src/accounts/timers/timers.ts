import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { Clock } from '../../database/clock.js';
import { CodedError } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { Metrics } from '../../monitoring/metrics.js';
import { Tracing } from '../../monitoring/tracing.js';
import { backoff } from '../../scheduling/backoff.js';
import { Poller } from '../../scheduling/poller.js';
import { EraseOrganization } from '../api/erase-organization.js';
import { AccountNotFound, AccountOnHold, IdlenessPaused, OrganizationNotEmpty } from '../domain/errors.js';
import type { CommandName } from '../domain/names.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountWriter } from '../write/account-writer.js';
import { BrakeHolding } from '../write/brakes.js';
import type { WriteContext } from '../write/write-context.js';
import { type Due, TimerStore } from './timer.store.js';

// Timers without a guard share this room, and each guarded command has half as much to itself.
const AT_ONCE = 200;
const FIRST_WAIT_MS = 1000;

/** Fires the timers and reminders that are due. Each is an ordinary write, which decides again on the account's own timer. */
@Injectable()
export class Timers {
  private readonly poller = new Poller('Firing timers', 100, () => this.claim());
  private readonly waker = new Poller('Waking held timers', 500, async () => {
    if (await this.store.wakeHeld()) this.waker.wake();
  });
  private readonly firing = new Map<string, CommandName>();
  private hasBacklog = false;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: TimerStore,
    private readonly writer: AccountWriter,
    private readonly commands: CommandBus,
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
    this.waker.start();
  }

  async stop(): Promise<void> {
    await Promise.all([this.poller.stop(), this.waker.stop()]);
    while (this.firing.size > 0) await sleep(10);
  }

  private async claim(): Promise<void> {
    const { guards } = this.plan;
    const firing = [...this.firing.values()];
    const guarded = [...guards.keys()].map((name) => ({
      name,
      room: AT_ONCE / 2 - firing.filter((command) => command === name).length,
    }));
    const full = guarded.filter((each) => each.room <= 0).map(({ name }) => name);
    // All that is claimed may be for one command, so a claim must fit the smallest room that is not full.
    const room = Math.min(
      AT_ONCE - firing.filter((command) => !guards.has(command)).length,
      ...guarded.map((each) => each.room).filter((each) => each > 0),
    );
    if (room <= 0) return;
    const guardMs = Object.fromEntries([...guards].map(([command, { timeoutMs }]) => [command, timeoutMs]));
    const due = await this.store.claim(room, guardMs, [...full, ...(await this.brakedCommands())]);
    this.hasBacklog = due.length === room || full.length > 0;
    if (due[0]) this.clock.hasReached(due[0].now);
    for (const timer of due) if (!this.firing.has(keyOf(timer))) void this.fire(timer);
    if (due.length === room && guards.size > 0) this.poller.wake();
  }

  private async brakedCommands(): Promise<CommandName[]> {
    const brakes = this.plan.brakes.filter(({ by }) => by.includes('timer'));
    const holding = brakes.length > 0 ? await this.store.holdingBrakes() : [];
    return brakes.filter(({ name }) => holding.includes(name)).flatMap(({ commands }) => commands);
  }

  private async fire(due: Due): Promise<void> {
    const { accountId, command, isReminder } = due;
    const [name = ''] = due.name.split(' ');
    // Whoever set the timer had the scope for its command.
    const context: WriteContext = {
      actor: 'timer',
      isAdmin: true,
      cause: { source: 'timer', requestId: randomUUID() },
    };
    this.firing.set(keyOf(due), isReminder ? '' : command);
    try {
      const { event } = await this.tracing.root(`timer ${command}`, { 'account.id': accountId }, (trace) => {
        context.cause.trace = trace;
        return this.writer.write({ accountId, commands: [{ kind: isReminder ? 'remind' : 'fire', name }], context });
      });
      if (event)
        return log.info(
          { requestId: context.cause.requestId, accountId, caller: 'timer', command },
          isReminder ? 'A reminder is due' : 'A timer fired',
        );
      if (name === 'idle') await this.store.moveIdle(accountId);
      // If its row is still as it was claimed, its deadline has passed too, and it waits to go with that.
      if (isReminder) await this.store.hold(due);
    } catch (error) {
      await this.afterRefusal(due, error, context).catch(() => undefined);
    } finally {
      this.firing.delete(keyOf(due));
      if (this.hasBacklog) this.poller.wake();
    }
  }

  private async afterRefusal(due: Due, error: unknown, context: WriteContext): Promise<void> {
    const { accountId, command, attempts } = due;
    if (error instanceof AccountNotFound || error instanceof BrakeHolding) return;
    if (error instanceof IdlenessPaused || error instanceof AccountOnHold) return this.store.hold(due);
    if (error instanceof OrganizationNotEmpty) {
      const erasing = this.commands.execute(new EraseOrganization(accountId, context));
      // A member's hold says nothing when it is released, so this looks again soon.
      return erasing.then(
        ({ id }) => this.store.postpone(due, `Job ${id} is erasing its members`, 60_000),
        (refusal: unknown) =>
          refusal instanceof AccountOnHold ? this.store.hold(due, 5000) : this.afterRefusal(due, refusal, context),
      );
    }
    // After an outage of our own, the claim runs out, and the timer has lost no attempt.
    const refusal = error instanceof CodedError && error.code !== 'UNAVAILABLE' ? error : undefined;
    log.warn(
      {
        requestId: context.cause.requestId,
        accountId,
        caller: 'timer',
        command,
        code: refusal?.code,
        err: refusal ? undefined : error,
      },
      'A timer could not fire, and is tried again',
    );
    if (refusal) await this.store.postpone(due, refusal.message, backoff(FIRST_WAIT_MS, attempts + 1, Math.random()));
  }
}

function keyOf({ accountId, name }: Due): string {
  return `${accountId} ${name}`;
}
