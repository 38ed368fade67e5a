import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { EventBus } from '@nestjs/cqrs';
import { Subject } from 'rxjs';
import { log } from '../../monitoring/log.js';
import { Poller } from '../../scheduling/poller.js';
import type { Account, NewEvent } from '../domain/account.js';
import type { Action } from '../domain/lifecycle.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import type { Appended, Work } from '../write/append.store.js';
import { type Claim, type Lease, LeaseStore, type Setback } from './lease.store.js';
import { EventAppended } from './event-appended.js';

/** The leased action that a follow-up completes. */
export interface Completion {
  lease: Lease;
  compensated?: Action;
}

/**
 * The workflows that this process runs. Each fills one slot and holds one lease, from its first action to its last.
 * There are no slots until `open`, so a `web` process leaves all work to others.
 */
@Injectable()
export class Leases {
  /** `settled` is the account as the workflow left it, where that is known without a read. */
  readonly ended = new Subject<{ accountId: number; settled?: Account }>();
  private readonly held = new Map<number, Lease>();
  private readonly claimer = new Poller('Claiming work', 100, () => this.claim());
  private readonly renewer = new Poller('Renewing leases', 2500, () => this.renew());
  private slots = 0;
  private taken = 0;
  /** While others wait in the database, new work queues behind them. */
  private hasBacklog = false;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: LeaseStore,
    private readonly eventBus: EventBus,
  ) {}

  open(slots: number): void {
    this.slots = slots;
    this.claimer.start();
    this.renewer.start();
  }

  /** Takes no more work, and waits for what is in flight. */
  async close(): Promise<void> {
    this.slots = 0;
    await this.claimer.stop();
    while (this.taken > 0) await sleep(10);
    await this.renewer.stop();
  }

  holds(accountId: number): boolean {
    return this.held.has(accountId);
  }

  /** Says that work is due in the database, and that it is worth looking now. */
  wake(): void {
    this.claimer.wake();
  }

  /** What these events leave to do. With a slot free, new work is stored already leased, which saves claiming it. */
  workFor(events: NewEvent[], completion?: Completion): Work {
    // Without slots, this process may not have the workers' actions, and cannot tell which have nothing to do.
    const hasWork = ({ action }: NewEvent): boolean => action !== null && !(this.slots > 0 && this.plan.isIdle(action));
    const sequences = events.filter(({ action }) => this.plan.of(action).supersedes).map(({ sequence }) => sequence);
    const superseding = sequences.length > 0 ? sequences : undefined;
    if (completion) {
      const { sequence, token } = completion.lease;
      // The actions of edits may wait in between. If none does, each event here but the last has had its follow-up.
      const nextAction = events[0]?.sequence === sequence + 1 ? events.slice(-1).find(hasWork)?.sequence : sequence + 1;
      return { nextAction, completes: sequence, lease: token, superseding, compensated: completion.compensated };
    }
    const nextAction = events.find(hasWork)?.sequence;
    if (nextAction === undefined || this.taken >= this.slots || this.hasBacklog) return { nextAction, superseding };
    this.taken++;
    return { nextAction, lease: randomUUID(), superseding };
  }

  /** For work that was not stored under its lease after all. */
  forget({ lease, completes }: Work): void {
    if (lease && !completes) this.free(1);
  }

  /** For work that has been stored. Answers with the lease under which this process is to run its next action. */
  carryOn(work: Work, { account, events, isLeased }: Appended): Lease | undefined {
    const { nextAction, completes, lease: token } = work;
    if (!token || !(completes ?? isLeased)) {
      this.forget(work);
      if (nextAction) this.wake();
      return undefined;
    }
    const lease = { token, accountId: account.id, sequence: nextAction ?? 0, attempts: 0 };
    const next = events.find(({ sequence }) => sequence === nextAction);
    // A process that is stopping starts no further function.
    if (next && (this.slots > 0 || !this.plan.of(next.action).function)) return this.hold(lease);
    if (nextAction) void this.release(lease, nextAction);
    else this.end(lease, account);
    return undefined;
  }

  /** Gives the lease back, with the actions before `nextSequence` done. */
  release(lease: Lease, nextSequence: number): Promise<void> {
    return this.endAfter(lease, async () => {
      if (!(await this.store.release(lease, nextSequence))) this.wake();
    });
  }

  fail(lease: Lease, setback: Setback): Promise<void> {
    return this.endAfter(lease, () => this.store.fail(lease, setback));
  }

  /** Frees the slot. If the lease has not been given back, it runs out, and its action is due again. */
  end({ accountId, token }: Lease, settled?: Account): void {
    // This process may have claimed the account again already, under a new lease.
    if (this.held.get(accountId)?.token === token) this.held.delete(accountId);
    this.free(1);
    this.ended.next({ accountId, settled });
  }

  private async endAfter(lease: Lease, giveBack: () => Promise<void>): Promise<void> {
    await giveBack().catch((error: unknown) =>
      log.warn({ err: error, accountId: lease.accountId }, 'A lease is left to run out'),
    );
    this.end(lease);
  }

  private hold(lease: Lease): Lease {
    this.held.set(lease.accountId, lease);
    return lease;
  }

  private free(count: number): void {
    this.taken -= count;
    if (this.hasBacklog && count > 0) this.wake();
  }

  private async claim(): Promise<void> {
    // A claim sets every free slot aside while it runs, which would turn new writes away. So look before claiming.
    this.hasBacklog ||= await this.store.anyDue();
    const wanted = this.slots - this.taken;
    if (!this.hasBacklog || wanted <= 0) return;
    this.taken += wanted;
    let claims: Claim[] = [];
    try {
      claims = await this.store.claim(wanted, [...this.held.keys()]);
    } finally {
      this.hasBacklog = claims.length === wanted;
      this.free(wanted - claims.length);
    }
    for (const claim of claims) this.begin(claim);
  }

  private begin({ event, account, lease }: Claim): void {
    this.hold(lease);
    if (!event || !account) void this.release(lease, lease.sequence + 1);
    else if (lease.attempts > 0 && lease.supersededAt) void this.supersede(lease);
    else this.eventBus.publish(new EventAppended(event, account, lease));
  }

  private supersede(lease: Lease): Promise<void> {
    return this.endAfter(lease, async () => {
      await this.store.supersede(
        lease,
        this.plan.lifecycle.actions.filter((action) => this.plan.isIdle(action)),
      );
      await this.store.release(lease, lease.sequence + 1);
      this.wake();
    });
  }

  private async renew(): Promise<void> {
    if (this.held.size > 0) await this.store.renew([...this.held.values()]);
  }
}
