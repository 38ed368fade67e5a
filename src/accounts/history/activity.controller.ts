import { Controller, Get, Query, UseInterceptors } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { EventListResource, eventListResource } from '../resources/event.resource.js';
import { ActivityQuery } from './history.dto.js';
import { KnownTypesPipe } from './known-types.pipe.js';
import { ListActivity } from './list-activity.js';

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
}
