import { Command, CommandBus, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { CodedError } from '../../errors.js';
import { ChangeAccount } from '../api/change-account.js';
import type { Account } from '../domain/account.js';
import type { AccountCommand } from '../domain/commands.js';
import { AccountOnHold } from '../domain/errors.js';
import type { Target } from '../domain/target.js';
import { AccountWriter } from '../write/account-writer.js';
import type { WriteContext } from '../write/write-context.js';

/** An erasure. Someone who is on hold is archived instead, and the customer is not told why. */
export class DeleteUser extends Command<void> {
  constructor(
    readonly target: Target,
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(DeleteUser)
export class DeleteUserHandler implements ICommandHandler<DeleteUser> {
  constructor(
    private readonly commands: CommandBus,
    private readonly writer: AccountWriter,
  ) {}

  async execute({ target, context }: DeleteUser): Promise<void> {
    try {
      await this.commands.execute(new ChangeAccount(target, [{ kind: 'erase' }], context));
    } catch (error) {
      if (!(error instanceof AccountOnHold)) throw error;
      const commands = (account?: Account): Promise<AccountCommand[]> =>
        Promise.resolve(account?.status === 'ACCOUNT_ARCHIVED' ? [] : [{ kind: 'run', name: 'archive' }]);
      await this.writer.write({ ...target, commands, context: { ...context, idempotency: undefined } });
      throw new CodedError('FORBIDDEN', 'This user cannot be deleted, and has been deactivated instead.');
    }
  }
}
