import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { Settings } from '../../config/settings.js';
import { Clock } from '../../database/clock.js';
import { FunctionFailure } from '../../functions/function-failure.js';
import { Functions } from '../../functions/functions.js';
import { log } from '../../monitoring/log.js';
import { Metrics } from '../../monitoring/metrics.js';
import { Tracing } from '../../monitoring/tracing.js';
import type { Account } from '../domain/account.js';
import { type AccountEvent, causeOf } from '../domain/event.js';
import { Lanes } from '../leases/lanes.js';
import { ABANDONED, type FailedAttempt } from '../leases/lease.store.js';
import { type HeldLease, Leases } from '../leases/leases.js';
import { ServedFiles } from '../leases/served-files.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { actionPayload } from '../resources/payloads.js';
import { AccountWriter } from '../write/account-writer.js';
import { afterAttempt } from './after-attempt.js';
import { type Attempt, FollowUps } from './follow-ups.js';

// How long an action is left for a process with another workflow file, before this one looks at it again.
const OTHER_FILE_MS = 500;

/** One attempt at an event's action, under a lease that has a place. */
export class RunAction extends Command<void> {
  constructor(
    readonly event: AccountEvent,
    readonly account: Account,
    readonly lease: HeldLease,
  ) {
    super();
  }
}

@CommandHandler(RunAction)
export class RunActionHandler implements ICommandHandler<RunAction> {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly functions: Functions,
    private readonly writer: AccountWriter,
    private readonly followUps: FollowUps,
    private readonly leases: Leases,
    private readonly lanes: Lanes,
    private readonly files: ServedFiles,
    private readonly clock: Clock,
    private readonly settings: Settings,
    private readonly metrics: Metrics,
    private readonly tracing: Tracing,
  ) {}

  async execute({ event, account, lease }: RunAction): Promise<void> {
    const { accountId, action } = event;
    const { requestId, trace } = causeOf(event);
    try {
      if (!action) return await this.leases.release(lease, lease.sequence + 1);
      const verdict = await this.files.verdictOn(event, this.clock.now());
      if (verdict === 'wait') return await this.leases.postpone(lease, OTHER_FILE_MS);
      if (verdict === 'drop') await this.leases.noteDropped(lease, action);
      if (!this.plan.actions.includes(action)) return await this.leases.release(lease, lease.sequence + 1);
      const attributes = { 'account.id': accountId, 'event.id': event.id, attempt: lease.attempts + 1 };
      await this.tracing.within(`action ${action}`, trace, attributes, (traceparent) =>
        this.attempt({ event, action, account, lease, traceparent }),
      );
    } catch (error) {
      log.warn(
        { err: error, requestId, accountId, action },
        'An action was cut short, and runs again when its lease ends',
      );
      this.leases.end(lease);
    }
  }

  /** Answers with the function's failure, if there was one. */
  private async attempt(attempt: Attempt): Promise<FunctionFailure | undefined> {
    const { event, action, lease, traceparent } = attempt;
    const { function: address, then, timeoutMs, attempts } = this.plan.of(action);
    // With nothing to wait for, the account goes straight on to CONFIRMED, and nobody would see it PENDING.
    if (!then || this.plan.functionBehind(action)) attempt.account = await this.writer.takeUp(attempt.account);
    if (!address) return this.proceed(attempt).then(() => undefined);

    // A function that kills its process would otherwise run for ever. One crash may be nobody's fault, and is never the last.
    if (lease.wasAbandoned && lease.attempts >= Math.max(attempts, 2)) {
      const failure = new FunctionFailure(ABANDONED);
      await this.proceed(attempt, failure, true);
      return failure;
    }
    const payload = JSON.stringify(actionPayload(event, action, attempt.account, this.settings.apiUrl));
    const call = { id: `event-${event.id}`, payload, timeoutMs, requestId: causeOf(event).requestId, traceparent };
    const { signal } = (lease.lost = new AbortController());
    const failure = await this.functions.call(address, call, signal);
    if (signal.aborted) {
      this.leases.end(lease);
      return failure;
    }

    const pauseMs = await this.lanes.pauseAfter(action, failure);
    if (pauseMs === undefined) await this.proceed(attempt, failure);
    else await this.fail(attempt, 'throttled', failure, { retryInMs: pauseMs, isFree: true });
    return failure;
  }

  /** Carries out what `afterAttempt` says. Every way out hands the lease on or gives it back. */
  private async proceed(attempt: Attempt, failure?: FunctionFailure, isCounted = false): Promise<void> {
    const { action, lease } = attempt;
    const plan = this.plan.of(action);
    const number = lease.attempts + (isCounted ? 0 : 1);
    let next = afterAttempt(action, plan, number, failure?.options, Math.random());
    if (next.kind === 'go on') {
      const followedUp = next.command ? await this.followUps.goOn(attempt, next.command) : 'late';
      if (followedUp instanceof FunctionFailure) return this.proceed(attempt, followedUp);
      this.metrics.actions.inc({ action, outcome: 'succeeded' });
      return followedUp === 'done' ? undefined : this.leases.release(lease, lease.sequence + 1, Boolean(plan.function));
    }
    if (next.kind === 'compensate') {
      const followedUp = await this.followUps.compensate(attempt, next.command, next.reason);
      if (followedUp === 'done') return this.report(attempt, 'compensated', failure);
      // A guard that is down costs an attempt here too. One that vetoes leaves the workflow for a person to judge.
      const stopped = followedUp === 'late' ? { refused: true } : followedUp.options;
      next = afterAttempt(action, { ...plan, compensate: null }, number, stopped, Math.random());
    }
    const retryInMs = next.kind === 'retry' ? next.waitMs : undefined;
    await this.fail(attempt, next.kind === 'retry' ? 'retried' : 'failed', failure, { retryInMs, isFree: isCounted });
  }

  private fail(
    attempt: Attempt,
    outcome: string,
    failure: FunctionFailure | undefined,
    how: Partial<FailedAttempt>,
  ): Promise<void> {
    this.report(attempt, outcome, failure);
    // The other system's words may describe the very person who has been erased here.
    const error = (attempt.account.erased ? failure?.summary : failure?.message) ?? '';
    return this.leases.fail(attempt.lease, { error, refused: failure?.options.refused ?? false, ...how });
  }

  private report({ event, action, lease }: Attempt, outcome: string, failure?: FunctionFailure): void {
    const { accountId, actor: caller } = event;
    this.metrics.actions.inc({ action, outcome });
    log.warn(
      { requestId: causeOf(event).requestId, accountId, caller, action, attempt: lease.attempts + 1, outcome },
      failure?.options.refused ? 'A function refused' : 'A function failed',
    );
  }
}
