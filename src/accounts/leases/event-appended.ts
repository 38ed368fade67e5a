import type { Account } from '../domain/account.js';
import type { AccountEvent } from '../domain/event.js';
import type { HeldLease } from './leases.js';

/** On the event bus after the commit. With a lease, this process is the one to run the event's action. */
export class EventAppended {
  constructor(
    readonly event: AccountEvent,
    readonly account: Account,
    readonly lease?: HeldLease,
  ) {}
}
