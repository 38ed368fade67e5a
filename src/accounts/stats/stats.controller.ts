import { Controller, Get, Query, UseInterceptors } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { organizationIdOf, WithinQuery } from '../api/query.dto.js';
import { WithinPipe } from '../api/subject.js';
import { GetStats } from './get-stats.js';
import { StatsResource, statsResource } from './stats.resource.js';

@ApiTags('Activity')
@UseInterceptors(HalInterceptor)
@Controller('v1')
export class StatsController {
  constructor(private readonly queries: QueryBus) {}

  @Get('stats')
  @Requires('read')
  @ApiRoute({
    name: 'getStats',
    summary: 'Counts of accounts, workflows and timers, at most 10 seconds old',
    resource: StatsResource,
    codes: ['ORGANIZATION_NOT_FOUND'],
  })
  async stats(@Query(WithinPipe) query: WithinQuery): Promise<Hal<StatsResource>> {
    const stats = await this.queries.execute(new GetStats(organizationIdOf(query)));
    return new Hal((base) => statsResource(stats, base));
  }
}
