import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountStore } from '../records/account.store.js';
import { TimerStore } from '../timers/timer.store.js';
import { WorkflowStore } from '../workflows/workflow.store.js';
import type { Stats } from './stats.resource.js';

const OLDEST_MS = 5000;
// An answer is kept this many times as long as it took to count, so small counts are fresh and large ones cost little.
const KEPT_FOR = 25;

export class GetStats extends Query<Stats> {}

/** Counts when asked. A running total would be one row that every write had to wait for. */
@QueryHandler(GetStats)
export class GetStatsHandler implements IQueryHandler<GetStats> {
  private latest?: { stats: Promise<Stats>; until: number };

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly accounts: AccountStore,
    private readonly workflows: WorkflowStore,
    private readonly timers: TimerStore,
  ) {}

  execute(): Promise<Stats> {
    const start = performance.now();
    if (this.latest && start < this.latest.until) return this.latest.stats;
    const latest = (this.latest = { stats: this.count(), until: start + OLDEST_MS });
    latest.stats.then(
      () => (latest.until = start + Math.min(OLDEST_MS, KEPT_FOR * (performance.now() - start))),
      () => (latest.until = 0),
    );
    return latest.stats;
  }

  private async count(): Promise<Stats> {
    const none = this.plan.lifecycle.statuses.map((status) => [status, 0] as const);
    const counted = (await this.accounts.countByStatus()).map(({ status, count }) => [status, count] as const);
    return {
      accounts: Object.fromEntries([...none, ...counted]),
      workflows: await this.workflows.counts(),
      timers: await this.timers.counts(),
    };
  }
}
