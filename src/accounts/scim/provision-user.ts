import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { CodedError } from '../../errors.js';
import type { Account } from '../domain/account.js';
import type { AccountCommand } from '../domain/commands.js';
import { signUp, wayBack } from '../history/way-back.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { EventStore } from '../records/event.store.js';
import { AccountWriter } from '../write/account-writer.js';
import { Idempotency } from '../write/idempotency.js';
import { WorkflowWaiters } from '../write/workflow-waiters.js';
import type { Outcome, WriteContext } from '../write/write-context.js';
import { type Customer, userOf } from './customer.decorator.js';
import { DirectoryStore } from './directory.store.js';
import { applyOperations, type Operation } from './patch.js';
import { fieldsFor, valuesOf } from './user.js';
import type { Values } from './values.js';

const ARCHIVE: AccountCommand = { kind: 'run', name: 'archive' };

/** Makes an account show this user, or the one that these operations leave. Without an id, it signs up. */
export class ProvisionUser extends Command<Outcome> {
  constructor(
    readonly customer: Customer,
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
    private readonly idempotency: Idempotency,
    private readonly writer: AccountWriter,
    private readonly waiters: WorkflowWaiters,
    private readonly events: EventStore,
    private readonly directory: DirectoryStore,
    private readonly plan: WorkflowPlan,
  ) {}

  async execute({ customer, accountId, change, context }: ProvisionUser): Promise<Outcome> {
    const commands = (account?: Account): Promise<AccountCommand[]> =>
      this.commandsFor(
        customer,
        account,
        Array.isArray(change) ? applyOperations(account ? valuesOf(account) : {}, change) : change,
      );
    const outcome = await this.idempotency.once(context, () =>
      this.writer.write({ ...userOf(customer, 0), accountId, commands, context }),
    );
    return this.waiters.after(outcome, context);
  }

  private async commandsFor(customer: Customer, account: Account | undefined, user: Values): Promise<AccountCommand[]> {
    if (!account || valuesOf(account).userName !== user.userName)
      await this.refuseTakenName(customer, user.userName as string, account?.id);
    const given = fieldsFor(user, account?.fields);
    if (typeof given.email === 'string' && given.email !== account?.fields.email)
      await this.refuseTakenAddress(customer, given.email, account?.id);
    if (!account) return signUp({ ...given, organization: customer.key }, user.active !== false);
    const edit: AccountCommand = { kind: 'patch', given };
    if (account.status !== 'ACCOUNT_ARCHIVED') return user.active === false ? [edit, ARCHIVE] : [edit];
    return user.active === true ? [edit, wayBack((await this.events.stays(account.id)) ?? [], this.plan)] : [edit];
  }

  /** The provider has looked for its own user name and found nobody, so only the holder's can tell it what to mend. */
  private async refuseTakenAddress(customer: Customer, email: string, ownId?: number): Promise<void> {
    const [holder] = (
      await this.directory.users(customer.id, { op: 'eq', field: 'email', value: email.replaceAll('\0', '') }, 0, 1)
    ).items;
    if (!holder || holder.id === ownId) return;
    const userName = JSON.stringify(valuesOf(holder).userName);
    throw new CodedError(
      'EMAIL_TAKEN',
      `The user ${userName} has this address. If that is the same person, give both the same userName.`,
      { scimType: 'uniqueness' },
    );
  }

  /** The unique index knows user names, but not the addresses and numbers that stand in for a missing one. */
  private async refuseTakenName(customer: Customer, value: string, ownId?: number): Promise<void> {
    const { items: accounts } = await this.directory.users(
      customer.id,
      { op: 'eq', field: 'userName', value: value.replaceAll('\0', '') },
      0,
      2,
    );
    if (accounts.some(({ id }) => id !== ownId))
      throw new CodedError('USER_NAME_TAKEN', 'Another user has this userName.');
  }
}
