import { Injectable } from '@nestjs/common';
import { Metrics } from '../../monitoring/metrics.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { WorkflowStore } from './workflow.store.js';

/** The gauges are counted in the database, so every process reports the same figures. */
@Injectable()
export class WorkflowMetrics {
  constructor({ eventTypes, actions }: WorkflowPlan, workflows: WorkflowStore, metrics: Metrics) {
    // A series that first appears at 1 has not increased, as Prometheus sees it.
    for (const type of eventTypes) metrics.eventsAppended.inc({ type }, 0);
    for (const action of actions) {
      for (const outcome of ['succeeded', 'retried', 'throttled', 'compensated', 'failed'])
        metrics.actions.inc({ action, outcome }, 0);
    }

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
