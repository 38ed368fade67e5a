import { Controller, Get, Post } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiQuery, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Exchange, Http } from '../../http/exchange.js';
import { ApiRoute } from '../../http/openapi.js';
import { ChangeAccount } from '../commands/change-account.js';
import { EventNotFound } from '../domain/errors.js';
import { GetEvent } from '../queries/get-event.js';
import { ListAccountEvents } from '../queries/list-account-events.js';
import { accountResource } from '../resources/account-resource.js';
import { EventListResource, eventListResource, EventResource, eventResource } from '../resources/event-resource.js';
import { PostedEventDto } from './command.dto.js';
import { Id } from './ids.js';
import { EventListQuery } from './query.dto.js';
import { WriteRoute } from './write-request.js';
import { Writes } from './writes.js';

@ApiTags('Events')
@Controller('v1')
export class EventsController {
  constructor(
    private readonly writes: Writes,
    private readonly queries: QueryBus,
  ) {}

  @Get('accounts/:id/events')
  @Requires('read')
  @ApiRoute("An account's log, oldest first", 200, EventListResource, 'VALIDATION_FAILED', 'ACCOUNT_NOT_FOUND')
  @ApiQuery({ type: EventListQuery })
  async list(@Id() id: number, @Http() http: Exchange): Promise<EventListResource> {
    const query = http.query(EventListQuery);
    const page = await this.queries.execute(new ListAccountEvents(id, query.after));
    return http.hal(eventListResource(page, query, http.base, id));
  }

  @Get('events/:id')
  @Requires('read')
  @ApiRoute('Read an event', 200, EventResource, 'EVENT_NOT_FOUND')
  async read(@Id() id: number, @Http() http: Exchange): Promise<EventResource> {
    return http.hal(eventResource(await this.queries.execute(new GetEvent(id)), http.base));
  }

  @Post(['accounts/:id/events', 'events/:id'])
  @Requires('write')
  @WriteRoute(
    'Run the command that leads to this event, on the account with this id',
    201,
    EventResource,
    'ACCOUNT_NOT_FOUND',
    'TRANSITION_NOT_ALLOWED',
  )
  @ApiBody({ type: PostedEventDto })
  async append(@Id() id: number, @Http() http: Exchange): Promise<EventResource & { _embedded?: object }> {
    const { type, reason } = http.body(PostedEventDto);
    const { event, account, waited } = await this.writes.run(
      http,
      (context) => new ChangeAccount(id, { name: 'post', type }, context, reason),
    );
    if (!event) throw new EventNotFound();
    const resource = eventResource(event, http.base);
    http.reply.header('location', resource._links.self?.href);
    if (!waited || account.erased) return http.hal(resource);
    return http.hal({ ...resource, _embedded: { account: accountResource(account, http.base) } });
  }
}
