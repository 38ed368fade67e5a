import { Controller, Get, Post, Query, type Type, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { written } from '../api/answers.js';
import { WriteRoute } from '../api/route-docs.js';
import type { Subject } from '../api/subject.js';
import { Context } from '../api/write-context.decorator.js';
import type { Target } from '../domain/target.js';
import type { WriteContext } from '../write/write-context.js';
import { GetWorkflow } from './get-workflow.js';
import { SteerWorkflow } from './steer-workflow.js';
import { WorkflowResource, workflowResource } from './workflow.resource.js';
import { SteerQuery } from './workflows.dto.js';

const WORKFLOW: Partial<Route> = { resource: WorkflowResource, codes: ['ACCOUNT_NOT_FOUND'] };
const STEERED: Partial<Route> = { resource: WorkflowResource, codes: ['ACCOUNT_NOT_FOUND', 'ACTION_NOT_NEXT'] };

export function workflowsController(subject: Subject): Type {
  @subject.ApiTag('Workflows')
  @UseInterceptors(HalInterceptor)
  @Controller(`${subject.one}/workflow`)
  class WorkflowsController {
    constructor(
      private readonly commands: CommandBus,
      private readonly queries: QueryBus,
    ) {}

    @Get()
    @Requires('read')
    @ApiRoute(
      subject.route({ name: 'getWorkflow', summary: "The state and history of an account's workflow", ...WORKFLOW }),
    )
    @subject.ApiTarget()
    async read(@subject.Target() target: Target): Promise<Hal<WorkflowResource>> {
      const found = await this.queries.execute(new GetWorkflow(target));
      return new Hal((base) => workflowResource(found, base));
    }

    @Post('retry')
    @Requires('admin')
    @WriteRoute(subject.route({ name: 'retryWorkflow', summary: 'Run the waiting or failed action now', ...STEERED }))
    @subject.ApiTarget()
    async retry(
      @subject.Target() target: Target,
      @Query() { sequence }: SteerQuery,
      @Context() context: WriteContext,
    ): Promise<Hal<WorkflowResource>> {
      return written(
        await this.commands.execute(new SteerWorkflow(target, 'retry', context, sequence)),
        (await this.read(target)).render,
      );
    }

    @Post('skip')
    @Requires('admin')
    @WriteRoute(
      subject.route({ name: 'skipAction', summary: 'Give up the current action, and its follow-up', ...STEERED }),
    )
    @subject.ApiTarget()
    async skip(
      @subject.Target() target: Target,
      @Query() { sequence }: SteerQuery,
      @Context() context: WriteContext,
    ): Promise<Hal<WorkflowResource>> {
      return written(
        await this.commands.execute(new SteerWorkflow(target, 'skip', context, sequence)),
        (await this.read(target)).render,
      );
    }
  }
  return WorkflowsController;
}
