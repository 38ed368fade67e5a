import { Body, Controller, Get, Param, Post, Query, type Type, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { written } from '../api/answers.js';
import { ChangeAccount } from '../api/change-account.js';
import { PostedEventDto } from '../api/command.dto.js';
import { GetAccount } from '../api/get-account.js';
import { IdPipe } from '../api/pipes.js';
import { ApiId, GUARDED, WriteRoute } from '../api/route-docs.js';
import { ACCOUNTS, type Subject } from '../api/subject.js';
import { because, Context } from '../api/write-context.decorator.js';
import { EventNotFound } from '../domain/errors.js';
import type { Target } from '../domain/target.js';
import {
  EventListResource,
  eventListResource,
  EventResource,
  eventResource,
  PostedEventResource,
  postedEventResource,
} from '../resources/event.resource.js';
import { urlOf } from '../resources/links.js';
import type { WriteContext } from '../write/write-context.js';
import { GetEvent } from './get-event.js';
import { EventListQuery } from './history.dto.js';
import { ListAccountEvents } from './list-account-events.js';

const POSTED: Omit<Route, 'name'> = {
  summary: 'Run the command that leads to this event',
  status: 201,
  resource: PostedEventResource,
  headers: ['Location'],
  codes: ['ACCOUNT_NOT_FOUND', 'TRANSITION_NOT_ALLOWED', ...GUARDED],
};

export function accountEventsController(subject: Subject): Type {
  @subject.ApiTag('Events')
  @subject.ApiTarget()
  @UseInterceptors(HalInterceptor)
  @Controller(`${subject.one}/events`)
  class EventsController {
    constructor(
      private readonly commands: CommandBus,
      private readonly queries: QueryBus,
    ) {}

    @Get()
    @Requires('read')
    @ApiRoute(
      subject.route({
        name: 'listAccountEvents',
        summary: "An account's log, oldest first",
        resource: EventListResource,
        codes: ['VALIDATION_FAILED', 'ACCOUNT_NOT_FOUND'],
      }),
    )
    async list(@subject.Target() target: Target, @Query() query: EventListQuery): Promise<Hal<EventListResource>> {
      const account = await this.queries.execute(new GetAccount(target));
      const page = await this.queries.execute(new ListAccountEvents(account, query.after));
      return new Hal((base) => eventListResource(page, query, base, `${urlOf('', account)}/events`, account));
    }

    @Post()
    @Requires('write')
    @WriteRoute(subject.route({ name: 'postEvent', ...POSTED }))
    append(
      @subject.Target() target: Target,
      @Body() body: PostedEventDto,
      @Context() context: WriteContext,
    ): Promise<Hal<PostedEventResource>> {
      return postEvent(this.commands, target, body, context);
    }
  }
  return EventsController;
}

@ApiTags('Events')
@ApiId()
@UseInterceptors(HalInterceptor)
@Controller('v1')
export class EventsController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
  ) {}

  @Get('events/:id')
  @Requires('read')
  @ApiRoute({ name: 'getEvent', summary: 'Read an event', resource: EventResource, codes: ['EVENT_NOT_FOUND'] })
  async read(@Param('id', IdPipe) id: number): Promise<Hal<EventResource>> {
    const event = await this.queries.execute(new GetEvent(id));
    return new Hal((base) => eventResource(event, base));
  }

  @Post('events/:id')
  @Requires('write')
  @WriteRoute({ name: 'postEventByAccountId', ...POSTED, summary: `${POSTED.summary}, on the account with this id` })
  appendByAccountId(
    @ACCOUNTS.Target() target: Target,
    @Body() body: PostedEventDto,
    @Context() context: WriteContext,
  ): Promise<Hal<PostedEventResource>> {
    return postEvent(this.commands, target, body, context);
  }
}

async function postEvent(
  commands: CommandBus,
  target: Target,
  { type, reason, timer }: PostedEventDto,
  context: WriteContext,
): Promise<Hal<PostedEventResource>> {
  const outcome = await commands.execute(
    new ChangeAccount(target, [{ kind: 'post', type, timer }], because(reason, context)),
  );
  const { event, account, workflow } = outcome;
  if (!event) throw new EventNotFound();
  return written(outcome, (base) => postedEventResource(event, workflow && account, base), {
    location: `/v1/events/${event.id}`,
  });
}
