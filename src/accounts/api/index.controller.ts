import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Exchange, Http } from '../../http/exchange.js';
import { ApiRoute } from '../../http/openapi.js';
import { IndexResource, indexResource, LifecycleResource, lifecycleResource } from '../resources/index-resource.js';
import { WorkflowPlan } from '../workflow/workflow-plan.js';

@ApiTags('Service')
@Controller('v1')
export class IndexController {
  constructor(private readonly plan: WorkflowPlan) {}

  @Get()
  @Requires('read')
  @ApiRoute('Links to everything', 200, IndexResource)
  index(@Http() http: Exchange): IndexResource {
    return http.hal(indexResource(http.base));
  }

  @Get('lifecycle')
  @Requires('read')
  @ApiRoute('Statuses, transitions, and the actions as this instance has them', 200, LifecycleResource)
  lifecycle(@Http() http: Exchange): LifecycleResource {
    return http.hal(lifecycleResource(this.plan.describe(), http.base));
  }
}
