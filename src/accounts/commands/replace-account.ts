import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { Edit } from '../domain/decide.js';
import { AccountWriter, type Written } from './account-writer.js';
import type { WriteContext } from './write-context.js';

/**
 * Replaces an account's fields, with one exception: someone else's worker marks a CREATED account PENDING this way.
 * Its other fields do not count, and may be unfit to read, so `readEdit` is called only when they are needed.
 */
export class ReplaceAccount extends Command<Written> {
  constructor(
    readonly accountId: number,
    readonly saysPending: boolean,
    readonly readEdit: () => Edit,
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(ReplaceAccount)
export class ReplaceAccountHandler implements ICommandHandler<ReplaceAccount> {
  constructor(private readonly writer: AccountWriter) {}

  execute({ accountId, saysPending, readEdit, context }: ReplaceAccount): Promise<Written> {
    return this.writer.replace(accountId, saysPending, readEdit, context);
  }
}
