import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { type ActionState, WorkflowStore } from './workflow.store.js';

export class ListActions extends Query<ActionState[]> {}

@QueryHandler(ListActions)
export class ListActionsHandler implements IQueryHandler<ListActions> {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly workflows: WorkflowStore,
  ) {}

  async execute(): Promise<ActionState[]> {
    const states = new Map(this.plan.actions.map((action) => [action, { action, waiting: 0, retrying: 0, failed: 0 }]));
    for (const state of await this.workflows.byAction()) states.set(state.action, state);
    return [...states.values()];
  }
}
