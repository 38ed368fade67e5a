import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { AccountNotFound } from '../domain/errors.js';
import { isWithin, type Target } from '../domain/target.js';
import { Leases } from '../leases/leases.js';
import { AccountStore } from '../records/account.store.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import { WorkflowWaiters } from '../write/workflow-waiters.js';
import { checkRevision, type Outcome, type WriteContext } from '../write/write-context.js';
import { WorkflowStore } from './workflow.store.js';

/** Runs an account's waiting or failed action now, gives it up, or (`nudge`) only has the worker look for due work. */
export class SteerWorkflow extends Command<Outcome> {
  constructor(
    readonly target: Target,
    readonly step: 'retry' | 'skip' | 'nudge',
    readonly context: WriteContext,
    /** Of the action that the caller means. */
    readonly sequence?: number,
  ) {
    super();
  }
}

@CommandHandler(SteerWorkflow)
export class SteerWorkflowHandler implements ICommandHandler<SteerWorkflow> {
  constructor(
    private readonly accounts: AccountStore,
    private readonly workflows: WorkflowStore,
    private readonly keys: IdempotencyStore,
    private readonly leases: Leases,
    private readonly waiters: WorkflowWaiters,
  ) {}

  async execute({ target, step, context, sequence }: SteerWorkflow): Promise<Outcome> {
    const { accountId } = target;
    const account = await this.accounts.find(accountId);
    if (!account || !isWithin(target, account)) throw new AccountNotFound(target.kind);
    const steer = async (): Promise<boolean> => {
      checkRevision(context, account);
      await this.keys.record(context.idempotency, async (sql) => {
        if (step !== 'nudge') await this.workflows.steer(sql, accountId, step, context, sequence);
        return { accountId };
      });
      return false;
    };
    const replayed = await this.keys.once(context.idempotency, steer, () => true);
    this.leases.wake();
    return this.waiters.after({ account, replayed }, context);
  }
}
