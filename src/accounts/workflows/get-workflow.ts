import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { AccountNotFound } from '../domain/errors.js';
import { isWithin, type Target } from '../domain/target.js';
import { type Progress, ProgressStore } from '../leases/progress.store.js';
import { type HistoryEntry, WorkflowStore } from './workflow.store.js';

type Found = Progress & { history: HistoryEntry[] };

/** An account, erased or not, with the state and the history of its workflow. */
export class GetWorkflow extends Query<Found> {
  constructor(readonly target: Target) {
    super();
  }
}

@QueryHandler(GetWorkflow)
export class GetWorkflowHandler implements IQueryHandler<GetWorkflow> {
  constructor(
    private readonly workflows: WorkflowStore,
    private readonly progress: ProgressStore,
  ) {}

  async execute({ target }: GetWorkflow): Promise<Found> {
    const { accountId } = target;
    const [progress] = await this.progress.of([accountId]);
    if (!progress || !isWithin(target, progress.account)) throw new AccountNotFound(target.kind);
    return { ...progress, history: await this.workflows.history(accountId) };
  }
}
