import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { AccountCommand } from '../domain/commands.js';
import type { Target } from '../domain/target.js';
import { AccountWriter } from '../write/account-writer.js';
import { Idempotency } from '../write/idempotency.js';
import { WorkflowWaiters } from '../write/workflow-waiters.js';
import type { Outcome, WriteContext } from '../write/write-context.js';

/** A sign-up, a transition, an edit, a timer or an erasure; or several, which are stored together or not at all. */
export class ChangeAccount extends Command<Outcome> {
  constructor(
    /** Without an id, it is a sign-up. */
    readonly target: Partial<Target>,
    readonly commands: AccountCommand[],
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(ChangeAccount)
export class ChangeAccountHandler implements ICommandHandler<ChangeAccount> {
  constructor(
    private readonly idempotency: Idempotency,
    private readonly writer: AccountWriter,
    private readonly waiters: WorkflowWaiters,
  ) {}

  async execute({ target, commands, context }: ChangeAccount): Promise<Outcome> {
    const outcome = await this.idempotency.once(context, () => this.writer.write({ commands, context, ...target }));
    return this.waiters.after(outcome, context);
  }
}
