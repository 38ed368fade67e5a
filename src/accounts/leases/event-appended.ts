import type { Account, AccountEvent } from '../domain/account.js';
import type { Lease } from './lease.store.js';

/** On the event bus after the commit. With a lease, this process is the one to run the event's action. */
export class EventAppended {
  constructor(
    readonly event: AccountEvent,
    readonly account: Account,
    readonly lease?: Lease,
  ) {}
}
