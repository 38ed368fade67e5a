import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { Edit } from '../domain/decide.js';
import { AccountWriter, type Written } from './account-writer.js';
import type { WriteContext } from './write-context.js';

export class CreateAccount extends Command<Written> {
  constructor(
    readonly edit: Edit,
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(CreateAccount)
export class CreateAccountHandler implements ICommandHandler<CreateAccount> {
  constructor(private readonly writer: AccountWriter) {}

  execute({ edit, context }: CreateAccount): Promise<Written> {
    return this.writer.create(edit, context);
  }
}
