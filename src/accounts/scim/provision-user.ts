import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { CodedError } from '../../errors.js';
import type { Account } from '../domain/account.js';
import type { AccountCommand } from '../domain/commands.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { DirectoryStore } from './directory.store.js';
import { EventStore } from '../records/event.store.js';
import { AccountWriter } from '../write/account-writer.js';
import { Repeats } from '../write/idempotency.js';
import { Settlement } from '../write/workflow-waiters.js';
import type { Outcome, WriteContext } from '../write/write-context.js';
import { applyOperations, type Operation } from './patch.js';
import { fieldsFor, valuesOf } from './user.js';
import type { Values } from './values.js';

const ARCHIVE: AccountCommand = { kind: 'run', name: 'archive' };

/** Makes an account show this user, or the one that these operations leave. Without an id, it signs up. */
export class ProvisionUser extends Command<Outcome> {
  constructor(
    readonly accountId: number | undefined,
    readonly change: Values | Operation[],
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(ProvisionUser)
export class ProvisionUserHandler implements ICommandHandler<ProvisionUser> {
  constructor(
    private readonly repeats: Repeats,
    private readonly writer: AccountWriter,
    private readonly settlement: Settlement,
    private readonly events: EventStore,
    private readonly directory: DirectoryStore,
    private readonly plan: WorkflowPlan,
  ) {}

  async execute({ accountId, change, context }: ProvisionUser): Promise<Outcome> {
    const commands = (account?: Account): Promise<AccountCommand[]> =>
      this.commandsFor(
        account,
        Array.isArray(change) ? applyOperations(account ? valuesOf(account) : {}, change) : change,
      );
    const outcome = await this.repeats.once(context, () => this.writer.write({ accountId, commands, context }));
    return this.settlement.after(outcome, context);
  }

  private async commandsFor(account: Account | undefined, user: Values): Promise<AccountCommand[]> {
    if (!account || valuesOf(account).userName !== user.userName)
      await this.refuseTakenName(user.userName as string, account?.id);
    const edit: AccountCommand = { kind: account ? 'patch' : 'create', given: fieldsFor(user, account?.fields) };
    if (account?.status !== 'ACCOUNT_ARCHIVED') return user.active === false ? [edit, ARCHIVE] : [edit];
    return user.active === true ? [edit, await this.reactivation(account)] : [edit];
  }

  /** Off and on again must gain an account nothing: not an end to its suspension, a skipped step, or a later deadline. */
  private async reactivation({ id }: Account): Promise<AccountCommand> {
    const before = await this.events.lastBeforeArchive(id);
    if (!before) return { kind: 'run', name: 'activate' };
    const { status, timer, action } = before;
    // A follow-up would have been a later event than this one, so it has not happened.
    return { kind: 'restore', status, timer, unfinished: action && this.plan.of(action).then ? action : undefined };
  }

  /** The unique index knows user names, but not the addresses and numbers that stand in for a missing one. */
  private async refuseTakenName(value: string, ownId?: number): Promise<void> {
    const { accounts } = await this.directory.page(
      { op: 'eq', field: 'userName', value: value.replaceAll('\0', '') },
      0,
      2,
    );
    if (accounts.some(({ id }) => id !== ownId))
      throw new CodedError('USER_NAME_TAKEN', 'Another user has this userName.');
  }
}
