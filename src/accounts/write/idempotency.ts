import { Injectable } from '@nestjs/common';
import { AccountNotFound } from '../domain/errors.js';
import { AccountCache } from '../records/account-cache.js';
import { EventStore } from '../records/event.store.js';
import { IdempotencyStore, type Remembered } from './idempotency.store.js';
import type { Outcome, WriteContext } from './write-context.js';

/** Lets a write happen once, however often it is sent under its idempotency key. */
@Injectable()
export class Idempotency {
  constructor(
    private readonly keys: IdempotencyStore,
    private readonly events: EventStore,
    private readonly cache: AccountCache,
  ) {}

  once({ idempotency }: WriteContext, write: () => Promise<Outcome>): Promise<Outcome> {
    if (!idempotency) return write();
    const first = async (): Promise<Outcome> => {
      const outcome = await write();
      // An append stores the key itself. What changed nothing now must not change anything when it is repeated either.
      if (!outcome.event) await this.keys.record(idempotency, () => Promise.resolve({ accountId: outcome.account.id }));
      return outcome;
    };
    return this.keys.once(idempotency, first, (remembered) => this.replay(remembered));
  }

  /** The usual answer, with the account as it is now. */
  async replay({ accountId = 0, eventId }: Remembered): Promise<Outcome> {
    // The first try may have died between its commit and the cache.
    const account = await this.cache.refresh(accountId);
    if (!account) throw new AccountNotFound();
    const event = eventId === undefined ? null : await this.events.find(eventId);
    return { account, event: event ?? undefined, replayed: true };
  }
}
