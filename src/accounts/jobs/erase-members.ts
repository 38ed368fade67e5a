import { CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { Clock } from '../../database/clock.js';
import { EraseOrganization } from '../api/erase-organization.js';
import { AccountNotFound, AccountOnHold } from '../domain/errors.js';
import { AccountWriter } from '../write/account-writer.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { ItemStore, SELECTION_MS } from './item.store.js';
import { JobRunner } from './job-runner.js';
import { JobStore, type NewJob } from './job.store.js';
import type { Task } from './task.js';

@CommandHandler(EraseOrganization)
export class EraseOrganizationHandler implements ICommandHandler<EraseOrganization> {
  constructor(
    private readonly writer: AccountWriter,
    private readonly jobs: JobStore,
    private readonly items: ItemStore,
    private readonly runner: JobRunner,
    private readonly keys: IdempotencyStore,
    private readonly clock: Clock,
  ) {}

  execute({ organizationId, context }: EraseOrganization): Promise<{ id: number; replayed?: true }> {
    return this.keys.once(
      context.idempotency,
      () => this.begin(organizationId, context),
      ({ id = 0 }) => ({ id, replayed: true as const }),
    );
  }

  private async begin(erases: number, context: WriteContext): Promise<{ id: number }> {
    // Whatever could refuse the last step is asked before the first member goes.
    const held = await this.items.heldMemberOf(erases);
    if (held) throw new AccountOnHold(`Its member ${held.id}`, held.holds);
    const isTimer = context.cause.source === 'timer';
    const { account } = await this.writer.write({
      kind: 'organization',
      accountId: erases,
      commands: [{ kind: 'erase' }],
      context,
      isTrial: true,
    });
    // A payment may have come since the timer fired.
    const timers = [account.timer, ...(account.schedule?.named ?? [])];
    if (isTimer && !timers.some((timer) => timer?.command === 'erase' && timer.at <= this.clock.now()))
      throw new AccountNotFound('organization');

    const task: Task = {
      kind: 'eraseOrganization',
      organization: account.fields.key ?? '',
      sequence: account.lifecycleSequence,
    };
    const job: NewJob = {
      state: 'running',
      task,
      source: isTimer ? 'timer' : 'job',
      needsAdmin: true,
      createdBy: context.actor,
      reason: context.reason,
      erases,
    };
    const made = await this.keys.record(
      context.idempotency,
      async (sql) => {
        const id = await this.jobs.add(sql, job);
        await this.items.selectMembers(id, erases, sql);
        return { id };
      },
      SELECTION_MS,
    );
    this.runner.wake();
    return made;
  }
}
