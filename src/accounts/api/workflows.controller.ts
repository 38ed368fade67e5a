import { Controller, Get, Post } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Exchange, Http } from '../../http/exchange.js';
import { ApiRoute } from '../../http/openapi.js';
import { RetryFailedWorkflows } from '../commands/retry-failed-workflows.js';
import { SteerWorkflow } from '../commands/steer-workflow.js';
import { GetProgress } from '../queries/get-progress.js';
import {
  RetriedResource,
  retriedResource,
  WorkflowResource,
  workflowResource,
} from '../resources/workflow-resource.js';
import { RetryFailedDto } from './command.dto.js';
import { Id } from './ids.js';
import { RetryFailedQuery } from './query.dto.js';
import { writeContext, WriteRoute } from './write-request.js';
import { Writes } from './writes.js';

@ApiTags('Workflows')
@Controller('v1')
export class WorkflowsController {
  constructor(
    private readonly writes: Writes,
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
  ) {}

  @Get('accounts/:id/workflow')
  @Requires('read')
  @ApiRoute("The state of an account's workflow", 200, WorkflowResource, 'ACCOUNT_NOT_FOUND')
  async read(@Id() id: number, @Http() http: Exchange): Promise<WorkflowResource> {
    return http.hal(workflowResource(await this.queries.execute(new GetProgress(id)), http.base));
  }

  @Post('accounts/:id/workflow/retry')
  @Requires('admin')
  @WriteRoute('Run the waiting or failed action now', 200, WorkflowResource, 'ACCOUNT_NOT_FOUND')
  async retry(@Id() id: number, @Http() http: Exchange): Promise<WorkflowResource> {
    await this.writes.run(http, (context) => new SteerWorkflow(id, 'retry', context));
    return this.read(id, http);
  }

  @Post('accounts/:id/workflow/skip')
  @Requires('admin')
  @WriteRoute('Give up the current action, and its follow-up', 200, WorkflowResource, 'ACCOUNT_NOT_FOUND')
  async skip(@Id() id: number, @Http() http: Exchange): Promise<WorkflowResource> {
    await this.writes.run(http, (context) => new SteerWorkflow(id, 'skip', context));
    return this.read(id, http);
  }

  @Post('workflows/retry')
  @Requires('admin')
  @WriteRoute('Retry every failed workflow; this never waits for them', 200, RetriedResource)
  @ApiBody({ type: RetryFailedDto, required: false })
  async retryFailed(@Http() http: Exchange): Promise<RetriedResource> {
    const { action } = http.query(RetryFailedQuery);
    const command = new RetryFailedWorkflows(http.body(RetryFailedDto).action ?? action, writeContext(http));
    const { count, replayed } = await this.commands.execute(command);
    if (replayed) http.reply.header('idempotency-replayed', 'true');
    return http.hal(retriedResource(count, http.base));
  }
}
