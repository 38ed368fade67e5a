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
import { kindOf } from '../domain/names.js';
import { Lanes } from '../leases/lanes.js';
import type { FailedAttempt } from '../leases/lease.store.js';
import { type HeldLease, Leases } from '../leases/leases.js';
import { ServedFiles } from '../leases/served-files.js';
import { type ActionPlan, WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountStore } from '../records/account.store.js';
import { VisitStore } from '../records/visit.store.js';
import { actionPayload } from '../resources/payloads.js';
import { AccountWriter } from '../write/account-writer.js';
import { BrakeHolding } from '../write/brakes.js';
import { afterAttempt } from './after-attempt.js';
import { type Attempt, FollowUps } from './follow-ups.js';

// How long an action is left for a process with another workflow file, before this one looks at it again.
const OTHER_FILE_MS = 500;
// A release wakes what a brake holds. This is for the one that was held just as the release came.
const BRAKE_MS = 30_000;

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
    private readonly accounts: AccountStore,
    private readonly visits: VisitStore,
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
      if (await this.isWarningOutdated(event)) return await this.leases.dropReminder(lease);
      const attributes = { 'account.id': accountId, 'event.id': event.id, attempt: lease.attempts + 1 };
      await this.tracing.within(`action ${action}`, trace, attributes, (traceparent) =>
        this.attempt({ event, action, account, lease, traceparent }),
      );
    } catch (error) {
      log.warn(
        { err: error, requestId, accountId, caller: event.actor, action },
        'An action was cut short, and runs again when its lease ends',
      );
      this.leases.end(lease);
    }
  }

  private async isWarningOutdated({ accountId, detail, createdAt }: AccountEvent): Promise<boolean> {
    return detail?.reminder?.timer === 'idle' && ((await this.visits.lastSeen(accountId)) ?? 0) > createdAt;
  }

  /** What is taken back must not set off more: an undo's action has no follow-up, and no compensation. */
  private planOf({ event, action }: Attempt): ActionPlan {
    return event.cause?.undoes ? { ...this.plan.of(action), then: null, compensate: null } : this.plan.of(action);
  }

  /** Answers with the function's failure, if there was one. */
  private async attempt(attempt: Attempt): Promise<FunctionFailure | undefined> {
    const { event, action, lease, traceparent } = attempt;
    const { function: address, then, timeoutMs, attempts } = this.planOf(attempt);
    // With nothing to wait for, the account goes straight on to CONFIRMED, and nobody would see it PENDING.
    if (!then || this.plan.functionBehind(action)) attempt.account = await this.writer.takeUp(attempt.account);
    if (!address || lease.heldStep === 'then') return this.proceed(attempt).then(() => undefined);

    // A function that kills its process would otherwise run for ever. One crash may be nobody's fault, and is never the last.
    if (lease.heldStep || (lease.wasAbandoned && lease.attempts >= Math.max(attempts, 2))) {
      const failure = new FunctionFailure(lease.lastError ?? '', '', { refused: lease.refused });
      await this.proceed(attempt, failure, true);
      return failure;
    }

    const isMember = kindOf(event) === 'account' && event.organizationId;
    const organization = isMember ? await this.accounts.find(event.organizationId ?? 0) : undefined;
    const payload = JSON.stringify(
      actionPayload(
        event,
        action,
        attempt.account,
        { organization, erased: lease.kept ?? undefined },
        this.settings.apiUrl,
      ),
    );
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
    const plan = this.planOf(attempt);
    const number = lease.attempts + (isCounted ? 0 : 1);
    let next = afterAttempt(action, plan, number, failure?.options, Math.random());
    if (next.kind === 'go on') {
      const followedUp = next.command ? await this.followUps.goOn(attempt, next.command) : 'late';
      if (followedUp instanceof FunctionFailure) return this.proceed(attempt, followedUp);
      if (followedUp instanceof BrakeHolding) {
        const error = `The brake "${followedUp.brake}" holds its follow-up`;
        return this.leases.fail(lease, { error, refused: false, retryInMs: BRAKE_MS, isFree: true, heldStep: 'then' });
      }
      this.metrics.actions.inc({ action, outcome: 'succeeded' });
      return followedUp === 'done' ? undefined : this.leases.release(lease, lease.sequence + 1, Boolean(plan.function));
    }
    if (next.kind === 'compensate') {
      const followedUp = await this.followUps.compensate(attempt, next.command, next.reason);
      if (followedUp === 'done') return this.report(attempt, 'compensated', failure);
      if (followedUp instanceof BrakeHolding)
        return this.fail(attempt, 'retried', failure, {
          retryInMs: BRAKE_MS,
          isFree: isCounted,
          heldStep: 'compensate',
        });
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
