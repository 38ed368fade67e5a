import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { AccountCommand } from '../domain/decide.js';
import { AccountWriter, type Written } from './account-writer.js';
import type { WriteContext } from './write-context.js';

/** Any command on an existing account: a transition, an edit or its erasure. */
export class ChangeAccount extends Command<Written> {
  constructor(
    readonly accountId: number,
    readonly command: AccountCommand,
    readonly context: WriteContext,
    readonly reason?: string | null,
  ) {
    super();
  }
}

@CommandHandler(ChangeAccount)
export class ChangeAccountHandler implements ICommandHandler<ChangeAccount> {
  constructor(private readonly writer: AccountWriter) {}

  execute({ accountId, command, context, reason }: ChangeAccount): Promise<Written> {
    return this.writer.change(accountId, command, context, reason);
  }
}
