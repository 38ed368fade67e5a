import { setTimeout as sleep } from 'node:timers/promises';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { CodedError } from '../../errors.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { checkScope } from './create-job.js';
import { JobRunner } from './job-runner.js';
import { JobStore } from './job.store.js';

const PATIENCE_MS = 5000;

export class SteerJob extends Command<{ replayed?: true }> {
  constructor(
    readonly id: number,
    readonly step: 'run' | 'cancel',
    readonly context: WriteContext,
  ) {
    super();
  }
}

@CommandHandler(SteerJob)
export class SteerJobHandler implements ICommandHandler<SteerJob> {
  constructor(
    private readonly jobs: JobStore,
    private readonly runner: JobRunner,
    private readonly keys: IdempotencyStore,
  ) {}

  async execute({ id, step, context }: SteerJob): Promise<{ replayed?: true }> {
    const job = await this.jobs.find(id);
    checkScope(job, context);
    if (step === 'cancel') return this.cancel(id);
    const started = await this.keys.recordOnce(context.idempotency, async (sql) => {
      if (await this.jobs.run(sql, id, context.actor)) return { id };
      const advice = {
        preparing: 'Run it once it is a preview.',
        preview: 'It has lapsed, or has just been run. Read it again.',
      }[job.state as string];
      throw new CodedError('JOB_NOT_RUNNABLE', advice ?? `The job is ${job.state}, and only a preview can be run.`, {
        state: job.state,
      });
    });
    this.runner.wake();
    return started;
  }

  /** Waits for the items in flight, so that the answer's counts are the last. */
  private async cancel(id: number): Promise<object> {
    await this.jobs.end(id, 'cancelled');
    const deadline = performance.now() + PATIENCE_MS;
    while ((await this.jobs.find(id)).lease && performance.now() < deadline) await sleep(25);
    return {};
  }
}
