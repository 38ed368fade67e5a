import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { WorkerSlots } from '../commands/worker-slots.js';
import type { Account } from '../domain/account.js';
import type { Lease } from '../store/lease-store.js';

/** The workflows that this process is running now. Each fills one slot, from its first action to its last. */
@Injectable()
export class HeldLeases {
  /** `settled` is the account as the workflow left it, where that is known without a read. */
  readonly ended = new Subject<{ accountId: number; settled?: Account }>();
  private readonly leases = new Map<number, Lease>();

  constructor(private readonly slots: WorkerSlots) {}

  get all(): Lease[] {
    return [...this.leases.values()];
  }

  has(accountId: number): boolean {
    return this.leases.has(accountId);
  }

  hold(lease: Lease): void {
    this.leases.set(lease.accountId, lease);
  }

  end({ accountId, token }: Lease, settled?: Account): void {
    // This process may have claimed the account again already, under a new lease.
    if (this.leases.get(accountId)?.token === token) this.leases.delete(accountId);
    this.slots.giveBack(1);
    this.ended.next({ accountId, settled });
  }
}
