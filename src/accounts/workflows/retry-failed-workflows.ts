import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { Sql } from '../../database/database.js';
import type { Action } from '../domain/names.js';
import { Leases } from '../leases/leases.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import { checkRevision, type WriteContext } from '../write/write-context.js';
import { WorkflowStore } from './workflow.store.js';

const PATIENCE_MS = 60_000;

export interface Retried {
  count: number;
  replayed?: boolean;
}

export class RetryFailedWorkflows extends Command<Retried> {
  constructor(
    readonly action: Action | undefined,
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(RetryFailedWorkflows)
export class RetryFailedWorkflowsHandler implements ICommandHandler<RetryFailedWorkflows> {
  constructor(
    private readonly workflows: WorkflowStore,
    private readonly keys: IdempotencyStore,
    private readonly leases: Leases,
  ) {}

  async execute({ action, context }: RetryFailedWorkflows): Promise<Retried> {
    checkRevision(context);
    const retry = async (sql: Sql): Promise<Retried> => ({
      count: await this.workflows.retryFailed(sql, action, context),
    });
    const retried = await this.keys.recordOnce(context.idempotency, retry, PATIENCE_MS);
    this.leases.wake();
    return retried;
  }
}
