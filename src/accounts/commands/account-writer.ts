import { Injectable } from '@nestjs/common';
import { EventBus } from '@nestjs/cqrs';
import { CodedError } from '../../errors.js';
import { Metrics } from '../../monitoring/metrics.js';
import { type Account, type AccountEvent, evolve, type NewEvent } from '../domain/account.js';
import { type AccountCommand, decide, decideCreation, type Edit } from '../domain/decide.js';
import { AccountNotFound } from '../domain/errors.js';
import { AccountCache } from '../store/account-cache.js';
import { AccountStore } from '../store/account-store.js';
import type { Append } from '../store/append-statement.js';
import { type Appended, EventStore } from '../store/event-store.js';
import { IdempotencyStore, type Remembered } from '../store/idempotency-store.js';
import { EventAppended } from './event-appended.js';
import { WorkerSlots } from './worker-slots.js';
import { checkRevision, type Outcome, type WriteContext } from './write-context.js';

export interface Written extends Outcome {
  event?: AccountEvent;
}

const RACE_PATIENCE_MS = 10_000;

/** The write path: load, decide, append, cache, publish. */
@Injectable()
export class AccountWriter {
  constructor(
    private readonly accounts: AccountStore,
    private readonly events: EventStore,
    private readonly cache: AccountCache,
    private readonly keys: IdempotencyStore,
    private readonly slots: WorkerSlots,
    private readonly eventBus: EventBus,
    private readonly metrics: Metrics,
  ) {}

  create(edit: Edit, context: WriteContext): Promise<Written> {
    return this.once(context, () => {
      checkRevision(context);
      const event = decideCreation(edit, { actor: context.actor, now: Date.now() });
      return this.append({ ...evolve(undefined, event), status: 'ACCOUNT_CREATED' }, event, context);
    });
  }

  change(id: number, command: AccountCommand, context: WriteContext, reason?: string | null): Promise<Written> {
    return this.once(context, async () => this.apply(await this.load(id, context), command, context, reason));
  }

  replace(id: number, saysPending: boolean, readEdit: () => Edit, context: WriteContext): Promise<Written> {
    return this.once(context, async () => {
      const account = await this.load(id, context);
      if (!saysPending || account.status !== 'ACCOUNT_CREATED') {
        return this.apply(account, { name: 'replace', ...readEdit() }, context);
      }
      const remembered = await this.keys.record(context.idempotency, async (sql) => {
        const pending = await this.accounts.takeUp(id, sql);
        // If a worker got there in between, it has done what was asked, but not at the revision in a condition.
        checkRevision(context, { ...account, revision: pending ? pending.revision - 1 : 0 });
        return { accountId: id };
      });
      return this.readBack(remembered, false);
    });
  }

  /** Appends, and caches what was appended. The saga calls this too, for a follow-up, and publishes that itself. */
  async store(append: Append): Promise<Appended | undefined> {
    const appended = await this.events.append(append);
    if (!appended) return undefined;
    this.metrics.eventsAppended.inc({ type: appended.event.type });
    await this.cache.put(appended.account);
    return appended;
  }

  /** `attempt` answers with nothing when it loses a race, and is then run again, to decide on the new state. */
  private once({ idempotency }: WriteContext, attempt: () => Promise<Written | undefined>): Promise<Written> {
    const write = async (): Promise<Written> => {
      for (const deadline = Date.now() + RACE_PATIENCE_MS; Date.now() < deadline;) {
        const written = await attempt();
        if (written) return written;
      }
      throw new CodedError('UNAVAILABLE', 'Too many writes are racing for this account. Try again shortly.');
    };
    return this.keys.once(idempotency, write, (remembered) => this.readBack(remembered, true));
  }

  private async load(id: number, context: WriteContext): Promise<Account> {
    const account = await this.accounts.find(id);
    if (!account || account.erased) throw new AccountNotFound();
    checkRevision(context, account);
    return account;
  }

  private async apply(
    account: Account,
    command: AccountCommand,
    context: WriteContext,
    reason?: string | null,
  ): Promise<Written | undefined> {
    const event = decide(account, command, { actor: context.actor, reason, now: Date.now() });
    if (event) return this.append(evolve(account, event), event, context);
    // Nothing changes now, and a repeat must not change anything later either.
    const { idempotency } = context;
    if (idempotency) await this.keys.record(idempotency, () => Promise.resolve({ accountId: account.id }));
    await this.cache.put(account);
    return { account, replayed: false };
  }

  private async append(next: Account, change: NewEvent, { idempotency }: WriteContext): Promise<Written | undefined> {
    const work = this.slots.workFor(change.action);
    const token = work.kind === 'add' ? work.lease : undefined;
    let appended: Appended | undefined;
    try {
      appended = await this.store({ account: next, event: change, work, idempotency });
    } finally {
      if (token && appended?.lease !== token) this.slots.giveBack(1);
    }
    if (!appended) return undefined;

    // A rolled-back change must never be announced, so this waits for the commit.
    const { account, event } = appended;
    const lease =
      appended.lease === token ? { token, accountId: account.id, sequence: event.sequence, attempts: 0 } : undefined;
    this.eventBus.publish(new EventAppended(event, account, lease));
    if (work.kind === 'add' && !lease) this.slots.workDue.next();
    return { account, event, replayed: false };
  }

  private async readBack({ accountId = 0, eventId }: Remembered, replayed: boolean): Promise<Written> {
    const account = await this.accounts.find(accountId);
    if (!account) throw new AccountNotFound();
    // Also for a repeat: the first try may have died between its commit and the cache.
    await this.cache.put(account);
    const event = eventId === undefined ? null : await this.events.find(eventId);
    return { account, event: event ?? undefined, replayed };
  }
}
