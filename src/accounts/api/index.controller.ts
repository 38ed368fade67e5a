import { Controller, Get, Req, UseInterceptors } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { Requires } from '../../auth/requires.js';
import { Settings } from '../../config/settings.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { IndexResource, indexResource } from './index.resource.js';
import { LifecycleResource, lifecycleResource } from './lifecycle.resource.js';

@ApiTags('Service')
@UseInterceptors(HalInterceptor)
@Controller('v1')
export class IndexController {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly settings: Settings,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute({ name: 'getIndex', summary: 'Who is calling, and links to everything', resource: IndexResource })
  index(@Req() { caller }: FastifyRequest): Hal<IndexResource> {
    return new Hal((base) =>
      indexResource({ name: caller.actor, scope: caller.scope ?? 'read' }, base, this.settings.scim),
    );
  }

  @Get('lifecycle')
  @Requires('read')
  @ApiRoute({
    name: 'getLifecycle',
    summary: 'Statuses, transitions, commands, timers and actions, as this instance has them',
    resource: LifecycleResource,
  })
  lifecycle(): Hal<LifecycleResource> {
    return new Hal((base) => lifecycleResource(this.plan, base));
  }
}
