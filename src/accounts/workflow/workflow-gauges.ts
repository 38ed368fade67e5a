import { Injectable } from '@nestjs/common';
import { Metrics } from '../../monitoring/metrics.js';
import { WorkflowStore } from '../store/workflow-store.js';

/** Counted in the database, so every process reports the same figures. */
@Injectable()
export class WorkflowGauges {
  constructor(workflows: WorkflowStore, metrics: Metrics) {
    let counting: ReturnType<WorkflowStore['backlog']> | undefined;
    // Both gauges are read at once in a scrape, and share one query.
    const backlog = (): NonNullable<typeof counting> =>
      (counting ??= workflows.backlog().finally(() => (counting = undefined)));

    metrics.gauge('account_workflows', 'Workflows that are waiting (or running) and failed', async () =>
      (await backlog()).map(({ state, count }) => ({ state, value: count })),
    );
    metrics.gauge('account_workflow_oldest_seconds', 'Age of the oldest event whose action is not done', async () =>
      (await backlog()).map(({ state, ageSeconds }) => ({ state, value: ageSeconds })),
    );
  }
}
