import { Body, Controller, Get, Param, Post, Query, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { RetryFailedWorkflows } from './retry-failed-workflows.js';
import { SteerWorkflow } from './steer-workflow.js';
import { GetWorkflow } from './get-workflow.js';
import { RetriedResource, retriedResource, WorkflowResource, workflowResource } from './workflow.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { written } from '../api/answers.js';
import { RetryFailedDto } from '../api/command.dto.js';
import { IdPipe } from '../api/pipes.js';
import { RetryFailedQuery } from '../api/query.dto.js';
import { ApiId, WriteRoute } from '../api/route-docs.js';
import { because, Context } from '../api/write-context.decorator.js';

const WORKFLOW: Partial<Route> = { resource: WorkflowResource, codes: ['ACCOUNT_NOT_FOUND'] };

@ApiTags('Workflows')
@UseInterceptors(HalInterceptor)
@Controller('v1')
export class WorkflowsController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
  ) {}

  @Get('accounts/:id/workflow')
  @Requires('read')
  @ApiRoute({ name: 'getWorkflow', summary: "The state and history of an account's workflow", ...WORKFLOW })
  @ApiId()
  async read(@Param('id', IdPipe) id: number): Promise<Hal<WorkflowResource>> {
    const found = await this.queries.execute(new GetWorkflow(id));
    return new Hal((base) => workflowResource(found, base));
  }

  @Post('accounts/:id/workflow/retry')
  @Requires('admin')
  @WriteRoute({ name: 'retryWorkflow', summary: 'Run the waiting or failed action now', ...WORKFLOW })
  @ApiId()
  async retry(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<Hal<WorkflowResource>> {
    return written(await this.commands.execute(new SteerWorkflow(id, 'retry', context)), (await this.read(id)).render);
  }

  @Post('accounts/:id/workflow/skip')
  @Requires('admin')
  @WriteRoute({ name: 'skipAction', summary: 'Give up the current action, and its follow-up', ...WORKFLOW })
  @ApiId()
  async skip(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<Hal<WorkflowResource>> {
    return written(await this.commands.execute(new SteerWorkflow(id, 'skip', context)), (await this.read(id)).render);
  }

  @Post('workflows/retry')
  @Requires('admin')
  @WriteRoute({
    name: 'retryFailedWorkflows',
    summary: 'Retry every failed workflow; this never waits for them',
    resource: RetriedResource,
  })
  @ApiBody({ type: RetryFailedDto, required: false })
  async retryFailed(
    @Query() query: RetryFailedQuery,
    @Body() body: RetryFailedDto,
    @Context() context: WriteContext,
  ): Promise<Hal<RetriedResource>> {
    const { count, replayed } = await this.commands.execute(
      new RetryFailedWorkflows(body.action ?? query.action, because(body.reason, context)),
    );
    return new Hal((base) => retriedResource(count, base), { replayed });
  }
}
