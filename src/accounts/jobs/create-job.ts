import { Command, CommandHandler, type ICommandHandler, QueryBus } from '@nestjs/cqrs';
import { Clock } from '../../database/clock.js';
import type { Sql } from '../../database/database.js';
import { CodedError, invalid } from '../../errors.js';
import { choiceFault } from '../../text/values.js';
import { FindOrganization } from '../api/subject.js';
import { kindOfEvent } from '../domain/event.js';
import { kindOf } from '../domain/names.js';
import { requestedTimer } from '../domain/timers.js';
import { ListEventTypes } from '../history/list-event-types.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import type { AccountFilter } from '../search/account-filter.store.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { ItemStore, SELECTION_MS } from './item.store.js';
import { JobRunner } from './job-runner.js';
import { JobDto } from './job.dto.js';
import { FEW, type Job, JobStore } from './job.store.js';
import type { Task, UndoFilter } from './task.js';

const PREVIEWED_BEFORE_THE_ANSWER = 1000;
// The other filters may describe a person, and are not kept.
const IMPERSONAL = /^(all|status|ids|organization|group|workflow|timer|created\w+|seen\w+|due\w+)$/;

/** Selects the accounts, and starts the preview. Nothing changes until the job is run. */
export class CreateJob extends Command<{ id: number; replayed?: true }> {
  constructor(
    readonly order: JobDto,
    readonly context: WriteContext,
  ) {
    super();
  }
}

interface Draft {
  task: Task;
  needsAdmin: boolean;
  select: (sql: Sql, job: number) => Promise<number>;
}

@CommandHandler(CreateJob)
export class CreateJobHandler implements ICommandHandler<CreateJob> {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly jobs: JobStore,
    private readonly items: ItemStore,
    private readonly runner: JobRunner,
    private readonly keys: IdempotencyStore,
    private readonly queries: QueryBus,
    private readonly clock: Clock,
  ) {}

  async execute({ order, context }: CreateJob): Promise<{ id: number; replayed?: true }> {
    const { actor: createdBy, reason, idempotency } = context;
    const { task, needsAdmin, select } = await this.draftOf(order, context);
    checkScope({ needsAdmin }, context);
    let total = Infinity;
    const made = await this.keys.recordOnce(
      idempotency,
      async (sql) => {
        const id = await this.jobs.add(
          sql,
          { state: 'preparing', task, source: 'job', needsAdmin, createdBy, reason },
          250,
        );
        total = await select(sql, id);
        return { id };
      },
      SELECTION_MS,
    );
    if (total < PREVIEWED_BEFORE_THE_ANSWER) await this.runner.takeTurn(made.id);
    return made;
  }

  private async draftOf({ command, undo, retime, where, timer }: JobDto, context: WriteContext): Promise<Draft> {
    if ([command, undo, retime].filter(Boolean).length !== 1)
      throw invalid('command', 'or else undo or retime is needed, and only one');
    if (timer !== undefined && (!command || command === 'erase'))
      throw invalid('timer', 'goes only with a command that leads to a status');
    if (undo && where) throw invalid('where', 'does not go with undo');
    if (undo) return this.undoing(undo);

    // An empty value would be passed over, and so select more than was meant.
    const given = Object.entries(where ?? {}).filter(([, value]) => value !== undefined);
    const empty = given.find(([, value]) => value === null || value === '');
    if (empty) throw invalid(`where.${empty[0]}`, 'must not be empty');
    if (given.length === 0 && (where ?? command)) throw invalid('where', 'needs a filter, or "all": true');
    const shown = Object.fromEntries(
      given.map(([name, value]) => [name, IMPERSONAL.test(name) ? value : '(not kept)']),
    );
    const organizationId = where?.organization
      ? await this.queries.execute(new FindOrganization(where.organization))
      : undefined;
    const filter: AccountFilter = { ...Object.fromEntries(given), organizationId };

    if (retime) {
      const { status } = retime;
      if (where?.status) throw invalid('where.status', 'is given by retime');
      const own =
        kindOf(retime) === 'organization' && organizationId ? { organizationId: undefined, ids: [organizationId] } : {};
      return {
        task: {
          kind: 'retime',
          retime: { status },
          where: where && shown,
          idleFrom: await this.jobs.idleSince(status),
        },
        needsAdmin: true,
        select: (sql, id) => this.items.select(sql, id, kindOf(retime), { ...filter, ...own, status: [status] }),
      };
    }

    const { lifecycle } = this.plan;
    const fault = choiceFault(command, [...lifecycle.commands, 'erase']);
    if (fault || !command) throw invalid('command', fault ?? '');
    const checked =
      timer &&
      requestedTimer(lifecycle, lifecycle.targetOf(command), timer, { ...context, now: this.clock.now() }, 'timer.');
    return {
      task: { kind: 'command', command, timer, where: shown },
      needsAdmin:
        (filter.ids?.length ?? Infinity) > FEW ||
        [command, checked?.command ?? ''].some((name) => lifecycle.needsAdmin(name)),
      select: (sql, id) => this.items.select(sql, id, 'account', filter),
    };
  }

  private async undoing({ job, actor, since, until, type }: UndoFilter): Promise<Draft> {
    if (Boolean(job) === Boolean(actor)) throw invalid('undo.job', 'or else actor is needed, and not both');
    if (actor && typeof since !== 'number') throw invalid('undo.since', 'is needed with actor');
    const inUse = await this.queries.execute(new ListEventTypes());
    const unknown = type?.find((name) => ![...inUse, ...this.plan.eventTypes].includes(name));
    if (unknown !== undefined || type?.length === 0)
      throw invalid('undo.type', `must be among ${this.plan.eventTypes.join(', ')}`);

    const undo = {
      job: job ?? undefined,
      actor: actor ?? undefined,
      since: since ?? undefined,
      until: until ?? undefined,
      type: type ?? undefined,
    };
    // Whoever asks would not expect these to be undone, so the preview need not say that they cannot be.
    const types = inUse.filter((name) => !['timer', 'reminder', 'group', 'hold'].includes(kindOfEvent({ type: name })));
    return {
      task: { kind: 'undo', undo },
      needsAdmin: job ? (await this.jobs.find(job)).needsAdmin : true,
      select: (sql, id) => this.items.selectForUndo(sql, id, undo, types),
    };
  }
}

export function checkScope({ needsAdmin }: Pick<Job, 'needsAdmin'>, { isAdmin }: WriteContext): void {
  if (needsAdmin && !isAdmin)
    throw new CodedError(
      'FORBIDDEN',
      `Use a key or token with the admin scope. Only a job over up to ${FEW} ids needs no more than its command does.`,
      { requiredScope: 'admin' },
    );
}
