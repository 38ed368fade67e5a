import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { TIMEOUTS } from '../../config/timeouts.js';
import { log } from '../../monitoring/log.js';
import { Poller } from '../../scheduling/poller.js';
import type { Account } from '../domain/account.js';
import type { NewEvent } from '../domain/event.js';
import type { Action } from '../domain/names.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { Lanes } from './lanes.js';
import { type FailedAttempt, type Lease, LeaseStore } from './lease.store.js';
import { type Place, Places } from './places.js';
import { ServedFiles } from './served-files.js';
import { type ActionRules, type Completion, type Work, workLeftBy } from './work.js';

/** A lease that this process holds, with the place that its attempt fills. */
export interface HeldLease extends Lease {
  place: Place;
  /** Aborts once another worker has the lease. Made when a function first needs it. */
  lost?: AbortController;
}

/** The work that an append is to store, and the place that this process has set aside to begin it. */
export interface Reservation {
  work: Work;
  place?: Place;
}

/**
 * The leases that this process holds: how it gets one with its own append, keeps it alive, and gives it back.
 * There are no places until `open`, so a `web` process leaves all work to others.
 */
@Injectable()
export class Leases {
  /** `settled` is the account as the workflow left it, where that is known without a read. */
  readonly ended = new Subject<{ accountId: number; settled?: Account }>();
  /** Says that work is due in the database, and that it is worth looking now. */
  readonly workIsDue = new Subject<void>();
  places?: Places;
  private isClosing = false;
  private readonly held = new Map<number, HeldLease>();
  private readonly renewer = new Poller('Renewing leases', TIMEOUTS.leaseMs / 4, () => this.renew());
  private readonly rules: ActionRules = {
    // Without places, this process may not have the workers' actions, and cannot tell which have nothing to do.
    hasWork: (action) => !this.places || !this.plan.isIdle(action) || this.files.isLeftToOthers(action),
    supersedes: (action) => this.plan.of(action).supersedes,
  };

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: LeaseStore,
    private readonly lanes: Lanes,
    private readonly files: ServedFiles,
  ) {}

  get heldAccounts(): number[] {
    return [...this.held.keys()];
  }

  open(places: number): void {
    this.places = new Places(this.plan, places, () => this.lanes.hasBacklog && this.wake());
    this.renewer.start();
  }

  /** Starts no further function, and waits for what is in flight. */
  async close(): Promise<void> {
    this.isClosing = true;
    while (this.held.size > 0 || this.places?.areAllFree === false) await sleep(10);
    await this.renewer.stop();
  }

  holds(accountId: number): boolean {
    return this.held.has(accountId);
  }

  wake(): void {
    this.workIsDue.next();
  }

  /** With a place free, new work is stored already leased, which saves claiming it. Release the place if the append fails. */
  reserve(events: NewEvent[], completion?: Completion): Reservation {
    const work = workLeftBy(events, this.rules, completion);
    if (work.kind !== 'queue' || this.isClosing || this.lanes.hasQueue(work.next.action ?? '')) return { work };
    const place = this.placeFor(work.next);
    if (place) work.lease = randomUUID();
    return { work, place };
  }

  /** Answers with the lease under which this process is to run the account's next action, if it is. */
  afterCommit(
    { work, place }: Reservation,
    account: Account,
    events: NewEvent[],
    isLeased: boolean,
  ): HeldLease | undefined {
    const accountId = account.id;
    if (work.kind === 'queue' && work.lease && place && isLeased)
      return this.hold({ token: work.lease, accountId, sequence: work.next.sequence, attempts: 0, place });
    place?.release();
    if (work.kind === 'queue') this.wake();
    const completed = this.held.get(accountId);
    if (work.kind !== 'complete' || completed?.token !== work.lease.token) return undefined;
    if (work.next === undefined) {
      this.end(completed, account);
      return undefined;
    }

    // The lease goes on to the next action, which needs a place of its own.
    const next = events.find(({ sequence }) => sequence === work.next);
    if (next) completed.place.release();
    const nextPlace = next && this.placeFor(next);
    if (nextPlace)
      return this.hold({ token: completed.token, accountId, sequence: work.next, attempts: 0, place: nextPlace });
    void this.release(completed, work.next);
    return undefined;
  }

  hold(lease: HeldLease): HeldLease {
    this.held.set(lease.accountId, lease);
    return lease;
  }

  /** Gives the lease back, with the actions before `nextSequence` done. */
  release(lease: HeldLease, nextSequence: number, hasSucceeded = false): Promise<void> {
    return this.endAfter(lease, async () => {
      if (!(await this.store.release(lease, nextSequence, hasSucceeded))) this.wake();
    });
  }

  fail(lease: HeldLease, attempt: FailedAttempt): Promise<void> {
    return this.endAfter(lease, () => this.store.fail(lease, attempt));
  }

  postpone(lease: HeldLease, waitMs: number): Promise<void> {
    return this.endAfter(lease, () => this.store.postpone(lease, waitMs));
  }

  /** Leaves a line in the history for an action whose function the file has lost. Its follow-up, if it has one, still comes. */
  noteDropped(lease: HeldLease, action: Action): Promise<void> {
    return this.store.noteDropped(lease, action);
  }

  /** Gives up the lease's action, and those after it up to `until`. */
  giveUp(lease: HeldLease, until: number, how: Parameters<LeaseStore['giveUp']>[2]): Promise<void> {
    return this.endAfter(lease, async () => {
      await this.store.giveUp(lease, until, how);
      if (!(await this.store.release(lease, lease.sequence + 1))) this.wake();
    });
  }

  dropReminder(lease: HeldLease): Promise<void> {
    return this.giveUp(lease, lease.sequence + 1, { outcome: 'dropped', reason: 'What it was to remind of is over' });
  }

  /** Frees the place. If the lease has not been given back, it runs out, and its action is due again. */
  end(lease: HeldLease, settled?: Account): void {
    const { accountId } = lease;
    // This process may have claimed the account again already, under a new lease.
    if (this.held.get(accountId) === lease) this.held.delete(accountId);
    lease.place.release();
    this.ended.next({ accountId, settled });
  }

  private placeFor({ action }: NewEvent): Place | undefined {
    if (!action || !this.lanes.isOpen(action) || (this.isClosing && this.plan.of(action).function)) return undefined;
    return this.places?.take(action);
  }

  private async endAfter(lease: HeldLease, giveBack: () => Promise<void>): Promise<void> {
    await giveBack().catch((error: unknown) =>
      log.warn({ err: error, accountId: lease.accountId }, 'A lease is left to run out'),
    );
    this.end(lease);
  }

  private async renew(): Promise<void> {
    const leases = [...this.held.values()];
    if (leases.length === 0) return;
    const ours = await this.store.renew(leases);
    for (const { accountId, lost } of leases) if (!ours.has(accountId)) lost?.abort();
  }
}
