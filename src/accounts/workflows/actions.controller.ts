import { Body, Controller, Get, Post, Query, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { WriteRoute } from '../api/route-docs.js';
import { because, Context } from '../api/write-context.decorator.js';
import type { WriteContext } from '../write/write-context.js';
import { ActionListResource, actionListResource } from './action.resource.js';
import { ListActions } from './list-actions.js';
import { RetryFailedWorkflows } from './retry-failed-workflows.js';
import { RetriedResource, retriedResource } from './workflow.resource.js';
import { RetryFailedDto, RetryFailedQuery } from './workflows.dto.js';

@ApiTags('Workflows')
@UseInterceptors(HalInterceptor)
@Controller('v1')
export class ActionsController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
  ) {}

  @Get('actions')
  @Requires('read')
  @ApiRoute({
    name: 'listActions',
    summary: 'For each action, what waits, is retrying and has failed',
    resource: ActionListResource,
  })
  async list(): Promise<Hal<ActionListResource>> {
    const states = await this.queries.execute(new ListActions());
    return new Hal((base) => actionListResource(states, base));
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
