import { Injectable } from '@nestjs/common';
import { EventBus } from '@nestjs/cqrs';
import type { Sql } from '../../database/database.js';
import { Poller } from '../../scheduling/poller.js';
import type { Action } from '../domain/names.js';
import { isStillWanted } from '../domain/schedule.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { EventAppended } from './event-appended.js';
import { LaneStore, type Limits } from './lane.store.js';
import { Lanes } from './lanes.js';
import { type Claim, type ClaimedLease, LeaseStore } from './lease.store.js';
import { Leases } from './leases.js';
import type { Place, Places } from './places.js';

const MOST_AT_ONCE = 256;
const NO_PLACE: Place = { release: () => undefined };

/** Claims due workflows, lane by lane: only what this process can run, has room for, and the lane's limits allow. */
@Injectable()
export class Claimer {
  private readonly poller = new Poller('Claiming work', 100, () => this.claim());
  /** When each lane that is held back was last asked, by `performance.now()`. */
  private readonly askedAt = new Map<Action, number>();

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly leases: Leases,
    private readonly lanes: Lanes,
    private readonly store: LeaseStore,
    private readonly laneStore: LaneStore,
    private readonly eventBus: EventBus,
  ) {}

  start(): void {
    this.leases.workIsDue.subscribe(() => this.poller.wake());
    this.poller.start();
  }

  stop(): Promise<void> {
    return this.poller.stop();
  }

  private async claim(): Promise<void> {
    const { places } = this.leases;
    if (!places) return;
    let hasClaimed = false;
    for (const { lane, due } of await this.lanes.due(MOST_AT_ONCE)) {
      const limits = this.lanes.limitsOf(lane);
      // Every place that is freed wakes this loop, which says nothing new about a rate.
      if (limits?.perSecond && performance.now() - (this.askedAt.get(lane) ?? 0) < 25) continue;
      this.askedAt.set(lane, performance.now());
      const count = await this.claimIn(lane, Math.min(due, places.roomFor(lane)), places, limits);
      if (limits && count < due)
        for (const claim of await this.store.load(await this.store.claimPassable(lane)))
          this.begin(claim, NO_PLACE, true);
      hasClaimed ||= count > 0;
    }
    // Another look shows whether the queue has gone, so that new work need not join it.
    if (hasClaimed) this.poller.wake();
  }

  private async claimIn(lane: Action, wanted: number, places: Places, limits?: Limits): Promise<number> {
    if (wanted <= 0) return 0;
    const claim = (most: number, sql?: Sql): Promise<ClaimedLease[]> =>
      this.store.claim(lane, Math.min(most, wanted), this.leases.heldAccounts, sql);
    // A lane that is held back mostly gets nothing, and places that it set aside would wake this loop for ever.
    const reserved = limits ? [] : Array.from({ length: wanted }, () => places.take(lane));
    try {
      const claims = await this.store.load(await (limits ? this.laneStore.within(lane, limits, claim) : claim(wanted)));
      for (const each of claims) {
        const place = reserved.pop() ?? places.take(lane);
        if (place) this.begin(each, place, each.lease.attempts > 0 || Boolean(each.lease.heldStep));
        else void this.leases.postpone(this.leases.hold({ ...each.lease, place: NO_PLACE }), 0);
      }
      return claims.length;
    } finally {
      for (const place of reserved) place?.release();
    }
  }

  private begin({ event, account, lease: claimed }: Claim, place: Place, isHeldUp: boolean): void {
    const lease = this.leases.hold({ ...claimed, place });
    if (!event || !account) void this.leases.release(lease, lease.sequence + 1);
    else if (event.detail?.reminder && !isStillWanted(event, account)) void this.leases.dropReminder(lease);
    else if (isHeldUp && lease.supersededAt) {
      const idle = this.plan.actions.filter((action) => this.plan.isIdle(action));
      void this.leases.giveUp(lease, lease.supersededAt, { outcome: 'superseded', idle });
    } else this.eventBus.publish(new EventAppended(event, account, lease));
  }
}
