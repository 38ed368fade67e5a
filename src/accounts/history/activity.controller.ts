import { Controller, Get, Query, UseInterceptors } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { GetStats } from '../stats/get-stats.js';
import { ListActivity } from './list-activity.js';
import { EventListResource, eventListResource } from '../resources/event.resource.js';
import { StatsResource, statsResource } from '../stats/stats.resource.js';
import { KnownTypesPipe } from '../api/pipes.js';
import { ActivityQuery } from '../api/query.dto.js';

@ApiTags('Activity')
@UseInterceptors(HalInterceptor)
@Controller('v1')
export class ActivityController {
  constructor(private readonly queries: QueryBus) {}

  @Get('activity')
  @Requires('read')
  @ApiRoute({
    name: 'listActivity',
    summary: 'Who did what, newest first',
    resource: EventListResource,
    codes: ['VALIDATION_FAILED'],
  })
  async list(@Query(KnownTypesPipe) query: ActivityQuery): Promise<Hal<EventListResource>> {
    const page = await this.queries.execute(new ListActivity(query, query.limit));
    // As numbers, times far from today would be taken for another unit.
    const [since, until] = [query.since, query.until].map((ms) => (ms ? new Date(ms).toISOString() : ms));
    return new Hal((base) => eventListResource(page, Object.assign({}, query, { since, until }), base, '/v1/activity'));
  }

  @Get('stats')
  @Requires('read')
  @ApiRoute({
    name: 'getStats',
    summary: 'Counts of accounts, workflows and timers, at most 10 seconds old',
    resource: StatsResource,
  })
  async stats(): Promise<Hal<StatsResource>> {
    const stats = await this.queries.execute(new GetStats());
    return new Hal((base) => statsResource(stats, base));
  }
}
