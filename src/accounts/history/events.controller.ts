import { Body, Controller, Get, Param, Post, Query, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { written } from '../api/answers.js';
import { ChangeAccount } from '../api/change-account.js';
import { PostedEventDto } from '../api/command.dto.js';
import { IdPipe } from '../api/pipes.js';
import { ApiId, GUARDED, WriteRoute } from '../api/route-docs.js';
import { because, Context } from '../api/write-context.decorator.js';
import { EventNotFound } from '../domain/errors.js';
import {
  EventListResource,
  eventListResource,
  EventResource,
  eventResource,
  PostedEventResource,
  postedEventResource,
} from '../resources/event.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { GetEvent } from './get-event.js';
import { EventListQuery } from './history.dto.js';
import { ListAccountEvents } from './list-account-events.js';

const POSTED: Omit<Route, 'name'> = {
  summary: 'Run the command that leads to this event, on the account with this id',
  status: 201,
  resource: PostedEventResource,
  headers: ['Location'],
  codes: ['ACCOUNT_NOT_FOUND', 'TRANSITION_NOT_ALLOWED', ...GUARDED],
};

@ApiTags('Events')
@ApiId()
@UseInterceptors(HalInterceptor)
@Controller('v1')
export class EventsController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
  ) {}

  @Get('accounts/:id/events')
  @Requires('read')
  @ApiRoute({
    name: 'listAccountEvents',
    summary: "An account's log, oldest first",
    resource: EventListResource,
    codes: ['VALIDATION_FAILED', 'ACCOUNT_NOT_FOUND'],
  })
  async list(@Param('id', IdPipe) id: number, @Query() query: EventListQuery): Promise<Hal<EventListResource>> {
    const page = await this.queries.execute(new ListAccountEvents(id, query.after));
    return new Hal((base) => eventListResource(page, query, base, `/v1/accounts/${id}/events`, id));
  }

  @Get('events/:id')
  @Requires('read')
  @ApiRoute({ name: 'getEvent', summary: 'Read an event', resource: EventResource, codes: ['EVENT_NOT_FOUND'] })
  async read(@Param('id', IdPipe) id: number): Promise<Hal<EventResource>> {
    const event = await this.queries.execute(new GetEvent(id));
    return new Hal((base) => eventResource(event, base));
  }

  @Post('accounts/:id/events')
  @Requires('write')
  @WriteRoute({ name: 'postEvent', ...POSTED })
  async append(
    @Param('id', IdPipe) id: number,
    @Body() { type, reason, timer }: PostedEventDto,
    @Context() context: WriteContext,
  ): Promise<Hal<PostedEventResource>> {
    const outcome = await this.commands.execute(
      new ChangeAccount(id, [{ kind: 'post', type, timer }], because(reason, context)),
    );
    const { event, account, workflow } = outcome;
    if (!event) throw new EventNotFound();
    return written(outcome, (base) => postedEventResource(event, workflow && account, base), {
      location: `/v1/events/${event.id}`,
    });
  }

  @Post('events/:id')
  @Requires('write')
  @WriteRoute({ name: 'postEventByAccountId', ...POSTED })
  appendByAccountId(
    @Param('id', IdPipe) id: number,
    @Body() body: PostedEventDto,
    @Context() context: WriteContext,
  ): Promise<Hal<PostedEventResource>> {
    return this.append(id, body, context);
  }
}
