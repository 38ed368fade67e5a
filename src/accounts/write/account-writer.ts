import { Injectable } from '@nestjs/common';
import { EventBus } from '@nestjs/cqrs';
import { CodedError } from '../../errors.js';
import { Metrics } from '../../monitoring/metrics.js';
import { type Turn, Turns } from '../../scheduling/turns.js';
import type { Account } from '../domain/account.js';
import type { AccountCommand } from '../domain/commands.js';
import { decideAll, type Step } from '../domain/decide.js';
import { AccountNotFound } from '../domain/errors.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountCache } from '../records/account-cache.js';
import { AccountStore } from '../records/account.store.js';
import { type Appended, Appender, type Work } from './append.store.js';
import { EventAppended } from '../leases/event-appended.js';
import { Guards } from './guards.js';
import { type Completion, Leases } from '../leases/leases.js';
import { checkRevision, type Outcome, type WriteContext } from './write-context.js';

const RACE_PATIENCE_MS = 10_000;

export interface Write {
  /** Without it, the first command makes a new account. */
  accountId?: number;
  /** They are stored together or not at all. A function works them out from the account, anew after a lost race. */
  commands: AccountCommand[] | ((account?: Account) => Promise<AccountCommand[]>);
  context: WriteContext;
  /** The account as the caller has just read it, which saves the first load. */
  known?: Account;
  /** For a follow-up: the action that is done once these commands are. */
  completion?: Completion;
}

/** The one way to an event, for requests, follow-ups, timers, imports and SCIM alike. */
@Injectable()
export class AccountWriter {
  /** Writes that lost a race for an account try again one by one. All at once, each winner would undo the rest's work. */
  private readonly losers = new Turns<number | undefined>();

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly accounts: AccountStore,
    private readonly guards: Guards,
    private readonly leases: Leases,
    private readonly appender: Appender,
    private readonly cache: AccountCache,
    private readonly eventBus: EventBus,
    private readonly metrics: Metrics,
  ) {}

  /** Load, decide, ask the guards, append, cache, publish. The outcome has no event if nothing was to be done. */
  write(write: Write): Promise<Outcome> {
    const turn = this.losers.at(write.accountId);
    return this.race(write, turn).finally(turn.end);
  }

  private async race({ accountId, commands, context, known, completion }: Write, turn: Turn): Promise<Outcome> {
    const { actor, isAdmin, reason } = context;
    for (let deadline = Date.now() + RACE_PATIENCE_MS; Date.now() < deadline; known = undefined) {
      const account = accountId === undefined ? undefined : (known ?? (await this.load(accountId)));
      if (accountId !== undefined && (!account || account.erased)) throw new AccountNotFound();
      checkRevision(context, account);

      const wanted = Array.isArray(commands) ? commands : await commands(account);
      const decide = (): Step[] =>
        decideAll(this.plan.lifecycle, account, wanted, { actor, isAdmin, reason, now: Date.now() });
      let steps = decide();
      if (this.guards.watch(steps)) {
        // A guard judges the account as it is stored: since the caller read it, it may even have been erased.
        if (known) continue;
        // Nobody waits for another write's guard.
        turn.end();
        try {
          await this.guards.ask(steps, reason);
        } catch (error) {
          if (account && (await this.accounts.find(account.id))?.revision !== account.revision) continue;
          throw error;
        }
        // The same events, with the time after the wait.
        steps = decide();
      }
      const next = steps.at(-1)?.after;
      if (!next) return this.unchanged(account);

      const events = steps.map((step) => step.event);
      const work = this.leases.workFor(events, completion);
      const appended = await this.appender
        .append({ account: next, events, work, idempotency: context.idempotency })
        .catch((error: unknown) => {
          this.leases.forget(work);
          throw error;
        });
      if (typeof appended !== 'string') {
        turn.end();
        return this.announce(appended, work);
      }
      this.leases.forget(work);
      if (appended === 'unleased') return this.unchanged(account);
      // A repeat got there first, and `Repeats` answers with what that stored.
      if (appended === 'repeated') break;
      // Overtaken. A decision, and a guard's answer, hold only for the state that they saw.
      await turn.take();
    }
    throw new CodedError('UNAVAILABLE', 'Too many writes are racing for this account. Try again shortly.');
  }

  /** CREATED becomes PENDING, which is the one change without an event. */
  async takeUp(account: Account): Promise<Account> {
    if (account.status !== 'ACCOUNT_CREATED') return account;
    const pending = (await this.accounts.takeUp(account.id)) ?? (await this.accounts.find(account.id)) ?? account;
    await this.cache.put(pending);
    return pending;
  }

  /** A write is likely to follow, so a small batch waits for it. */
  private load(accountId: number): Promise<Account | undefined> {
    return this.appender.expectAfter(this.accounts.find(accountId));
  }

  private async announce(appended: Appended, work: Work): Promise<Outcome> {
    const { account, events } = appended;
    // An answer means cached, so that every instance reads what was acknowledged.
    if (events[0]?.type !== 'ACCOUNT_IMPORTED') await this.cache.put(account);
    const lease = this.leases.carryOn(work, appended);
    for (const event of events) {
      this.metrics.eventsAppended.inc({ type: event.type });
      this.eventBus.publish(new EventAppended(event, account, event.sequence === lease?.sequence ? lease : undefined));
    }
    return { account, event: events[0] };
  }

  private async unchanged(account?: Account): Promise<Outcome> {
    if (!account) throw new AccountNotFound();
    await this.cache.put(account);
    return { account };
  }
}
