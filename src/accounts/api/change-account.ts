import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { AccountCommand } from '../domain/commands.js';
import { AccountWriter } from '../write/account-writer.js';
import { Repeats } from '../write/idempotency.js';
import { Settlement } from '../write/workflow-waiters.js';
import type { Outcome, WriteContext } from '../write/write-context.js';

/** A sign-up, a transition, an edit, a timer or an erasure; or several, which are stored together or not at all. */
export class ChangeAccount extends Command<Outcome> {
  constructor(
    /** None for a sign-up. */
    readonly accountId: number | undefined,
    readonly commands: AccountCommand[],
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(ChangeAccount)
export class ChangeAccountHandler implements ICommandHandler<ChangeAccount> {
  constructor(
    private readonly repeats: Repeats,
    private readonly writer: AccountWriter,
    private readonly settlement: Settlement,
  ) {}

  async execute(change: ChangeAccount): Promise<Outcome> {
    const outcome = await this.repeats.once(change.context, () => this.writer.write(change));
    return this.settlement.after(outcome, change.context);
  }
}
