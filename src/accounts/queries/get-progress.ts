import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { AccountNotFound } from '../domain/errors.js';
import { type Progress, WorkflowStore } from '../store/workflow-store.js';

/** An account, erased or not, with the state of its workflow. */
export class GetProgress extends Query<Progress> {
  constructor(readonly accountId: number) {
    super();
  }
}

@QueryHandler(GetProgress)
export class GetProgressHandler implements IQueryHandler<GetProgress> {
  constructor(private readonly workflows: WorkflowStore) {}

  async execute({ accountId }: GetProgress): Promise<Progress> {
    const [progress] = await this.workflows.progress([accountId]);
    if (!progress) throw new AccountNotFound();
    return progress;
  }
}
