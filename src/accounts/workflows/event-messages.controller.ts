import { Body, Controller, Post, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { invalid } from '../../errors.js';
import { type Hal, HalInterceptor } from '../../http/hal.js';
import { writtenAccount } from '../api/answers.js';
import { WriteRoute } from '../api/route-docs.js';
import { Context } from '../api/write-context.decorator.js';
import { GetEvent } from '../history/get-event.js';
import { AccountResource } from '../resources/account.resource.js';
import { eventIdOf, EventMessage } from '../resources/event.resource.js';
import type { Resource } from '../resources/organization.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { SteerWorkflow } from './steer-workflow.js';

/** The one account route that a worker serves too. */
@ApiTags('Workflows')
@UseInterceptors(HalInterceptor)
@Controller('v1/events')
export class EventMessagesController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
  ) {}

  @Post()
  @Requires('write')
  @WriteRoute({
    name: 'receiveEventMessage',
    summary: "Hand over an event message, and wait for its account's workflow",
    status: 201,
    resource: AccountResource,
    headers: ['ETag', 'Location'],
    codes: ['EVENT_NOT_FOUND'],
  })
  @ApiBody({ type: EventMessage })
  async receive(@Body() message: unknown, @Context() context: WriteContext): Promise<Hal<Resource>> {
    const id = eventIdOf(message);
    if (id === undefined) throw invalid('_links.self', 'must link to /v1/events/{id}');
    const { accountId } = await this.queries.execute(new GetEvent(id));
    const consistency = context.consistency ?? 'ACID';
    return writtenAccount(
      await this.commands.execute(new SteerWorkflow({ accountId }, 'nudge', { ...context, consistency })),
    );
  }
}
