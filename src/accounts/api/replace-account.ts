import { Command, CommandBus, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { Edit } from '../domain/commands.js';
import type { Target } from '../domain/target.js';
import { AccountStore } from '../records/account.store.js';
import { Idempotency } from '../write/idempotency.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import { WorkflowWaiters } from '../write/workflow-waiters.js';
import type { Outcome, WriteContext } from '../write/write-context.js';
import { ChangeAccount } from './change-account.js';

/**
 * Replaces an account's fields, with one exception: someone else's worker marks a CREATED account PENDING this way.
 * The rest of its body then does not count, and may be unfit to read.
 */
export class ReplaceAccount extends Command<Outcome> {
  constructor(
    readonly target: Target,
    readonly edit: Edit,
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(ReplaceAccount)
export class ReplaceAccountHandler implements ICommandHandler<ReplaceAccount> {
  constructor(
    private readonly commands: CommandBus,
    private readonly accounts: AccountStore,
    private readonly keys: IdempotencyStore,
    private readonly idempotency: Idempotency,
    private readonly waiters: WorkflowWaiters,
  ) {}

  async execute({ target, edit, context }: ReplaceAccount): Promise<Outcome> {
    const mayTakeUp = edit.status === 'ACCOUNT_PENDING' && !context.exceptRevisions;
    const pending = mayTakeUp && (await this.takeUp(target.accountId, context));
    if (pending) return this.waiters.after(pending, context);
    return this.commands.execute(new ChangeAccount(target, [{ kind: 'replace', ...edit }], context));
  }

  private takeUp(accountId: number, { idempotency, revisions }: WriteContext): Promise<Outcome | undefined> {
    const takeUp = async (): Promise<Outcome | undefined> => {
      const taken = await this.keys.record(
        idempotency,
        async (sql) => (await this.accounts.takeUp(accountId, revisions, sql)) && { accountId },
      );
      return taken && { ...(await this.idempotency.replay(taken)), replayed: false };
    };
    return this.keys.once(idempotency, takeUp, (remembered) => this.idempotency.replay(remembered));
  }
}
