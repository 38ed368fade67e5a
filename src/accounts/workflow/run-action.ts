import { Command, CommandHandler, EventBus, type ICommandHandler } from '@nestjs/cqrs';
import { Settings } from '../../config/settings.js';
import type { Call } from '../../functions/call.js';
import type { FunctionFailure } from '../../functions/function-failure.js';
import { Functions } from '../../functions/functions.js';
import { log } from '../../monitoring/log.js';
import { Metrics } from '../../monitoring/metrics.js';
import { AccountWriter } from '../commands/account-writer.js';
import { EventAppended } from '../commands/event-appended.js';
import { WorkerSlots } from '../commands/worker-slots.js';
import { type Account, type AccountEvent, evolve } from '../domain/account.js';
import { decide } from '../domain/decide.js';
import { type CommandName, transitionFor } from '../domain/lifecycle.js';
import { accountResource } from '../resources/account-resource.js';
import { eventMessage } from '../resources/event-resource.js';
import { AccountCache } from '../store/account-cache.js';
import { AccountStore } from '../store/account-store.js';
import type { Appended } from '../store/event-store.js';
import { type Lease, LeaseStore } from '../store/lease-store.js';
import { HeldLeases } from './held-leases.js';
import { backoff, WorkflowPlan } from './workflow-plan.js';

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

/** How an attempt left the workflow: going on under the same lease, settled, or back in the database. */
interface Ending {
  next?: EventAppended;
  settled?: Account;
}

@CommandHandler(RunAction)
export class RunActionHandler implements ICommandHandler<RunAction> {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly functions: Functions,
    private readonly writer: AccountWriter,
    private readonly accounts: AccountStore,
    private readonly cache: AccountCache,
    private readonly leases: LeaseStore,
    private readonly held: HeldLeases,
    private readonly slots: WorkerSlots,
    private readonly eventBus: EventBus,
    private readonly settings: Settings,
    private readonly metrics: Metrics,
  ) {}

  async execute(run: RunAction): Promise<void> {
    this.held.hold(run.lease);
    let ending: Ending = {};
    try {
      ending = await this.attempt(run);
    } catch (error) {
      const { accountId, action } = run.event;
      log.warn({ err: error, accountId, action }, 'An action was cut short, and runs again when its lease ends');
    }
    if (ending.next) this.eventBus.publish(ending.next);
    else this.held.end(run.lease, ending.settled);
  }

  private async attempt({ event, account: loaded, lease }: RunAction): Promise<Ending> {
    const plan = this.plan.of(event.action);
    // With no function to wait for, the account goes straight on to CONFIRMED, and nobody would see it PENDING.
    const account = plan.function || !plan.then ? await this.takeUp(loaded) : loaded;
    const run = new RunAction(event, account, lease);
    const failure = plan.function && (await this.functions.call(plan.function, this.callFor(run, plan.timeoutMs)));
    if (!failure) {
      this.metrics.actions.inc({ action: event.action, outcome: 'succeeded' });
      return (plan.then && (await this.followUp(run, plan.then))) ?? this.release(lease, event.sequence + 1);
    }

    const attempts = lease.attempts + 1;
    // The other system's words may describe the very person who has been erased here.
    const error = account.erased ? failure.summary : failure.message;
    if (!failure.options.refused && attempts < plan.attempts) {
      await this.leases.fail(lease, error, backoff(plan, attempts, failure.options.retryAfterMs));
      return this.report(run, failure, 'retried');
    }
    const compensated = plan.compensate && (await this.followUp(run, plan.compensate, reasonFor(run, failure)));
    if (compensated) return this.report(run, failure, 'compensated', compensated);
    await this.leases.fail(lease, error);
    return this.report(run, failure, 'failed');
  }

  private async takeUp(account: Account): Promise<Account> {
    if (account.status !== 'ACCOUNT_CREATED') return account;
    const pending = await this.accounts.takeUp(account.id);
    if (pending) await this.cache.put(pending);
    return pending ?? (await this.accounts.find(account.id)) ?? account;
  }

  private callFor({ event, account }: RunAction, timeoutMs: number): Call {
    const base = this.settings.apiUrl;
    const embedded = account.erased ? undefined : { account: accountResource(account, base) };
    const payload = { ...eventMessage(event, base), action: event.action, _embedded: embedded };
    // Through JSON, so that a module sees exactly what a URL or a Lambda function would.
    return { id: `event-${event.id}`, payload: JSON.parse(JSON.stringify(payload)) as object, timeoutMs };
  }

  /**
   * Appends the command's event and completes the action, both or neither. Answers with nothing if the command is
   * stale, because the lifecycle has moved on since the action's event, or if the action has been taken away.
   */
  private async followUp(run: RunAction, name: CommandName, reason?: string): Promise<Ending | undefined> {
    const { sequence, token } = run.lease;
    let account: Account | undefined = run.account;
    while (account && account.lifecycleSequence <= sequence && transitionFor(account.status, name)) {
      const event = decide(account, { name }, { actor: 'workflow', reason, now: Date.now() });
      if (!event) break;
      const kind = event.sequence === sequence + 1 && this.slots.isIdle(event.action) ? 'settle' : 'advance';
      const work = { kind, lease: token, sequence } as const;
      const appended = await this.writer.store({ account: evolve(account, event), event, work });
      if (appended) return this.goOn(run.lease, appended, kind === 'settle');

      const current: Account | undefined = await this.accounts.find(account.id);
      account = current?.revision === account.revision ? undefined : current;
    }
    return undefined;
  }

  private async goOn(lease: Lease, { event, account }: Appended, settled: boolean): Promise<Ending> {
    const next = { ...lease, sequence: lease.sequence + 1, attempts: 0 };
    // Edits may wait in between. And a process that is stopping starts no further function.
    const mayRun = event.sequence === next.sequence && (this.slots.isOpen || !this.plan.of(event.action).function);
    if (!settled && mayRun) return { next: new EventAppended(event, account, next) };
    this.eventBus.publish(new EventAppended(event, account));
    return settled ? { settled: account } : this.release(lease, next.sequence);
  }

  private async release(lease: Lease, nextSequence: number): Promise<Ending> {
    if (!(await this.leases.release(lease, nextSequence))) this.slots.workDue.next();
    return {};
  }

  private report({ event, lease }: RunAction, failure: FunctionFailure, outcome: string, ending: Ending = {}): Ending {
    const { accountId, action } = event;
    this.metrics.actions.inc({ action, outcome });
    const message = failure.options.refused ? 'A function refused' : 'A function failed';
    log.warn({ accountId, action, attempt: lease.attempts + 1, outcome }, message);
    return ending;
  }
}

/** Names the action, and leaves out the function's own words: they may hold anything. */
function reasonFor({ event, lease }: RunAction, failure: FunctionFailure): string {
  if (failure.options.refused) return `${event.action} was refused`;
  return `${event.action} failed after ${lease.attempts + 1} attempt${lease.attempts > 0 ? 's' : ''}`;
}
