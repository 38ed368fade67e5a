import { Body, Controller, Delete, Get, Param, Post, Query, UseInterceptors } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { type Envelope, Hal, HalInterceptor } from '../../http/hal.js';
import { ApiHal, ApiRoute, type Route } from '../../http/openapi.js';
import { writtenNothing } from '../api/answers.js';
import { ChangeAccount } from '../api/change-account.js';
import { EraseOrganization } from '../api/erase-organization.js';
import { IdPipe } from '../api/pipes.js';
import { PageQuery } from '../api/query.dto.js';
import { ApiId, GUARDED, WriteRoute } from '../api/route-docs.js';
import { ORGANIZATIONS } from '../api/subject.js';
import { because, Context } from '../api/write-context.decorator.js';
import type { Target } from '../domain/target.js';
import { pageOf } from '../records/page.js';
import { pageLinks } from '../resources/links.js';
import type { WriteContext } from '../write/write-context.js';
import { CreateJob } from './create-job.js';
import { ItemStore } from './item.store.js';
import { EraseQuery, ItemListQuery, JobDto } from './job.dto.js';
import {
  type CountedJob,
  jobItem,
  JobItemListResource,
  JobListResource,
  JobResource,
  jobResource,
} from './job.resource.js';
import { JobStore } from './job.store.js';
import { SteerJob } from './steer-job.js';

const JOB: Partial<Route> = { resource: JobResource, codes: ['NOT_FOUND'] };

@UseInterceptors(HalInterceptor)
@ApiTags('Jobs')
@Controller()
export class JobsController {
  constructor(
    private readonly commands: CommandBus,
    private readonly jobs: JobStore,
    private readonly items: ItemStore,
  ) {}

  @Post('v1/jobs')
  @Requires('write')
  @WriteRoute({
    name: 'createJob',
    summary: 'Preview a command on many accounts, an undo or a retiming',
    status: 201,
    headers: ['Location'],
    ...JOB,
  })
  async create(@Body() body: JobDto, @Context() context: WriteContext): Promise<Hal<JobResource>> {
    const { id, replayed } = await this.commands.execute(new CreateJob(body, because(body.reason, context)));
    return this.answer(id, { replayed });
  }

  @Get('v1/jobs')
  @Requires('read')
  @ApiRoute({
    name: 'listJobs',
    summary: 'Jobs, newest first',
    resource: JobListResource,
    codes: ['VALIDATION_FAILED'],
  })
  async list(@Query() query: PageQuery): Promise<Hal<JobListResource>> {
    const { after, limit = 50 } = query;
    const { items, last } = pageOf(await this.jobs.page(after, limit + 1), limit, ({ task }) => task);
    const jobs: CountedJob[] = [];
    for (const job of items) jobs.push({ ...job, counts: await this.items.counts(job.id) });
    return new Hal((base) => ({
      _embedded: { jobList: jobs.map((job) => jobResource(job, base)) },
      _links: pageLinks(`${base}/v1/jobs`, query, last?.id),
    }));
  }

  @Get('v1/jobs/:id')
  @Requires('read')
  @ApiRoute({ name: 'getJob', summary: 'Its state and counts', ...JOB })
  @ApiId()
  read(@Param('id', IdPipe) id: number): Promise<Hal<JobResource>> {
    return this.answer(id);
  }

  @Get('v1/jobs/:id/items')
  @Requires('read')
  @ApiRoute({
    name: 'listJobItems',
    summary: 'What it does to each account',
    resource: JobItemListResource,
    codes: ['VALIDATION_FAILED', 'NOT_FOUND'],
  })
  @ApiId()
  async listItems(@Param('id', IdPipe) id: number, @Query() query: ItemListQuery): Promise<Hal<JobItemListResource>> {
    const { outcome, after = 0, limit = 50 } = query;
    await this.jobs.find(id);
    const { items, last } = pageOf(await this.items.page(id, outcome, after, limit + 1), limit);
    return new Hal((base) => ({
      _embedded: { jobItemList: items.map(jobItem) },
      _links: pageLinks(`${base}/v1/jobs/${id}/items`, query, last?.accountId),
    }));
  }

  @Post('v1/jobs/:id/run')
  @Requires('write')
  @WriteRoute({ name: 'runJob', summary: 'Do what its preview says', ...JOB, codes: ['NOT_FOUND', 'JOB_NOT_RUNNABLE'] })
  @ApiId()
  async run(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<Hal<JobResource>> {
    return this.answer(id, await this.commands.execute(new SteerJob(id, 'run', context)));
  }

  @Post('v1/jobs/:id/cancel')
  @Requires('write')
  @WriteRoute({ name: 'cancelJob', summary: 'Stop it where it is', ...JOB })
  @ApiId()
  async cancel(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<Hal<JobResource>> {
    return this.answer(id, await this.commands.execute(new SteerJob(id, 'cancel', context)));
  }

  @Delete(ORGANIZATIONS.one)
  @Requires('admin')
  @ApiHal(202, { resource: JobResource, headers: ['Location'] }, 'With members=erase: the job')
  @WriteRoute({
    name: 'eraseOrganization',
    summary: 'Erase an organization for good',
    status: 204,
    codes: ['ORGANIZATION_NOT_FOUND', 'ORGANIZATION_NOT_EMPTY', 'ACCOUNT_ON_HOLD', ...GUARDED],
  })
  @ORGANIZATIONS.ApiTarget()
  async erase(
    @ORGANIZATIONS.Target() target: Target,
    @Query() { members }: EraseQuery,
    @Context() context: WriteContext,
  ): Promise<Hal<JobResource | undefined>> {
    if (!members)
      return writtenNothing(await this.commands.execute(new ChangeAccount(target, [{ kind: 'erase' }], context)));
    const { id, replayed } = await this.commands.execute(new EraseOrganization(target.accountId, context));
    return this.answer(id, { replayed, status: 202 });
  }

  private async answer(id: number, { replayed, status }: Envelope = {}): Promise<Hal<JobResource>> {
    // In this order, the counts of a job that is done are its last.
    const job = { ...(await this.jobs.find(id)), counts: await this.items.counts(id) };
    return new Hal((base) => jobResource(job, base), { location: `/v1/jobs/${id}`, replayed, status });
  }
}
