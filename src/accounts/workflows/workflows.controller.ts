import { Controller, Get, Param, Post, Query, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { written } from '../api/answers.js';
import { IdPipe } from '../api/pipes.js';
import { ApiId, WriteRoute } from '../api/route-docs.js';
import { Context } from '../api/write-context.decorator.js';
import type { WriteContext } from '../write/write-context.js';
import { GetWorkflow } from './get-workflow.js';
import { SteerWorkflow } from './steer-workflow.js';
import { WorkflowResource, workflowResource } from './workflow.resource.js';
import { SteerQuery } from './workflows.dto.js';

const WORKFLOW: Partial<Route> = { resource: WorkflowResource, codes: ['ACCOUNT_NOT_FOUND'] };
const STEERED: Partial<Route> = { resource: WorkflowResource, codes: ['ACCOUNT_NOT_FOUND', 'ACTION_NOT_NEXT'] };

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
  @WriteRoute({ name: 'retryWorkflow', summary: 'Run the waiting or failed action now', ...STEERED })
  @ApiId()
  async retry(
    @Param('id', IdPipe) id: number,
    @Query() { sequence }: SteerQuery,
    @Context() context: WriteContext,
  ): Promise<Hal<WorkflowResource>> {
    return written(
      await this.commands.execute(new SteerWorkflow(id, 'retry', context, sequence)),
      (await this.read(id)).render,
    );
  }

  @Post('accounts/:id/workflow/skip')
  @Requires('admin')
  @WriteRoute({ name: 'skipAction', summary: 'Give up the current action, and its follow-up', ...STEERED })
  @ApiId()
  async skip(
    @Param('id', IdPipe) id: number,
    @Query() { sequence }: SteerQuery,
    @Context() context: WriteContext,
  ): Promise<Hal<WorkflowResource>> {
    return written(
      await this.commands.execute(new SteerWorkflow(id, 'skip', context, sequence)),
      (await this.read(id)).render,
    );
  }
}
