import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { Settings } from '../../config/settings.js';
import { FunctionFailure } from '../../functions/function-failure.js';
import { Functions } from '../../functions/functions.js';
import { log } from '../../monitoring/log.js';
import { Metrics } from '../../monitoring/metrics.js';
import type { Account, AccountEvent } from '../domain/account.js';
import { AccountNotFound, CommandVetoed, GuardUnavailable } from '../domain/errors.js';
import type { Action, CommandName } from '../domain/lifecycle.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { actionPayload } from '../resources/payloads.js';
import type { Lease } from '../leases/lease.store.js';
import { AccountWriter } from '../write/account-writer.js';
import { Leases } from '../leases/leases.js';
import { afterAttempt } from './after-attempt.js';

// How long a rolling restart may take, during which processes have different workflow files.
const RESTART_MS = 15 * 60_000;

/** One attempt at an event's action, under a lease that has a worker slot. */
export class RunAction extends Command<void> {
  constructor(
    readonly event: AccountEvent,
    readonly account: Account,
    readonly lease: Lease,
  ) {
    super();
  }
}

/** `stale`: the lifecycle has moved on since the action's event, or the action has been taken away. */
type FollowedUp = 'done' | 'stale' | FunctionFailure;

@CommandHandler(RunAction)
export class RunActionHandler implements ICommandHandler<RunAction> {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly functions: Functions,
    private readonly writer: AccountWriter,
    private readonly leases: Leases,
    private readonly settings: Settings,
    private readonly metrics: Metrics,
  ) {}

  async execute({ event, account, lease }: RunAction): Promise<void> {
    const { accountId, action } = event;
    if (action && !this.plan.lifecycle.actions.includes(action) && isFromNewerFile(event))
      return this.leases.end(lease);
    if (!action || !this.plan.lifecycle.actions.includes(action)) return this.leases.release(lease, lease.sequence + 1);
    try {
      const { function: address, then, timeoutMs } = this.plan.of(action);
      // With nothing to wait for, the account goes straight on to CONFIRMED, and nobody would see it PENDING.
      const goesStraightOn = !address && then && !this.plan.guards.has(then);
      const run = new RunAction(event, goesStraightOn ? account : await this.writer.takeUp(account), lease);
      const payload = address && JSON.stringify(actionPayload(event, action, run.account, this.settings.apiUrl));
      const failure =
        address && payload
          ? await this.functions.call(address, { id: `event-${event.id}`, payload, timeoutMs })
          : undefined;
      await this.proceed(run, action, failure);
    } catch (error) {
      log.warn({ err: error, accountId, action }, 'An action was cut short, and runs again when its lease ends');
      this.leases.end(lease);
    }
  }

  /** Carries out what `afterAttempt` says. Every way out hands the lease on or gives it back. */
  private async proceed(run: RunAction, action: Action, failure?: FunctionFailure): Promise<void> {
    const { lease, account } = run;
    const plan = this.plan.of(action);
    let next = afterAttempt(action, plan, lease.attempts + 1, failure?.options, Math.random());
    if (next.kind === 'go on') {
      const names = next.command ? this.plan.followUps(account.status, next.command) : [];
      const followedUp = await this.followUp(run, names);
      if (followedUp instanceof FunctionFailure) return this.proceed(run, action, followedUp);
      this.metrics.actions.inc({ action, outcome: 'succeeded' });
      return followedUp === 'done' ? undefined : this.leases.release(lease, lease.sequence + 1);
    }
    if (next.kind === 'compensate') {
      const followedUp = await this.followUp(run, [next.command], next.reason);
      if (followedUp === 'done') return this.report(run, 'compensated', failure);
      // A guard that is down costs an attempt here too. One that vetoes leaves the workflow for a person to judge.
      const stopped = followedUp === 'stale' ? { refused: true } : followedUp.options;
      next = afterAttempt(action, { ...plan, compensate: null }, lease.attempts + 1, stopped, Math.random());
    }
    // The other system's words may describe the very person who has been erased here.
    const error = (account.erased ? failure?.summary : failure?.message) ?? '';
    const retryInMs = next.kind === 'retry' ? next.waitMs : undefined;
    this.report(run, next.kind === 'retry' ? 'retried' : 'failed', failure);
    await this.leases.fail(lease, { error, refused: failure?.options.refused ?? false, retryInMs });
  }

  /** Appends the commands' events and completes the action, both or neither. With a reason, it is a compensation. */
  private async followUp(
    { event, account, lease }: RunAction,
    names: CommandName[],
    reason?: string,
  ): Promise<FollowedUp> {
    if (names.length === 0) return 'stale';
    try {
      const outcome = await this.writer.write({
        accountId: account.id,
        known: account,
        commands: names.map((name, index) => ({ kind: 'follow', name, after: lease.sequence + index })),
        context: { actor: 'workflow', isAdmin: true, reason },
        completion: { lease, compensated: (reason && event.action) ?? undefined },
      });
      if (outcome.event) this.countPassedOver(outcome.event, outcome.account, names);
      return outcome.event ? 'done' : 'stale';
    } catch (error) {
      if (error instanceof AccountNotFound) return 'stale';
      if (error instanceof CommandVetoed)
        return new FunctionFailure(`${names[0]} was vetoed`, error.message, { refused: true });
      if (error instanceof GuardUnavailable) return new FunctionFailure(`The guard of ${names[0]} gave no answer`);
      throw error;
    }
  }

  /** The actions between follow-ups that shared an append had nothing else to do, and have succeeded with it. */
  private countPassedOver(first: AccountEvent, last: Account, names: CommandName[]): void {
    let { action, status } = first;
    for (const name of names.slice(1, last.sequence - first.sequence + 1)) {
      if (action) this.metrics.actions.inc({ action, outcome: 'succeeded' });
      ({ action, to: status } = this.plan.lifecycle.transitionFor(status, name) ?? { action: null, to: status });
    }
  }

  private report({ event, lease }: RunAction, outcome: string, failure?: FunctionFailure): void {
    const { accountId, action } = event;
    this.metrics.actions.inc({ action: action ?? '', outcome });
    log.warn(
      { accountId, action, attempt: lease.attempts + 1, outcome },
      failure?.options.refused ? 'A function refused' : 'A function failed',
    );
  }
}

/** An action that this process does not know is left for one that does, unless the file has lost it. */
function isFromNewerFile({ createdAt }: AccountEvent): boolean {
  return createdAt > Math.max(performance.timeOrigin, Date.now() - RESTART_MS);
}
