import { Controller, Post } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { ValidationFailed } from '../../errors.js';
import { Exchange, Http } from '../../http/exchange.js';
import { SteerWorkflow } from '../commands/steer-workflow.js';
import { GetEvent } from '../queries/get-event.js';
import { AccountResource } from '../resources/account-resource.js';
import { eventIdOf, EventMessage } from '../resources/event-resource.js';
import { WriteRoute } from './write-request.js';
import { Writes } from './writes.js';

/** The one account route that a worker serves too. */
@ApiTags('Workflows')
@Controller('v1/events')
export class EventMessagesController {
  constructor(
    private readonly writes: Writes,
    private readonly queries: QueryBus,
  ) {}

  @Post()
  @Requires('write')
  @WriteRoute(
    "Hand over an event message, and wait for its account's workflow",
    201,
    AccountResource,
    'EVENT_NOT_FOUND',
  )
  @ApiBody({ type: EventMessage })
  async receive(@Http() http: Exchange): Promise<AccountResource> {
    const id = eventIdOf(http.json);
    if (id === undefined)
      throw new ValidationFailed([{ field: '_links.self', message: 'must link to /v1/events/{id}' }]);
    const { accountId } = await this.queries.execute(new GetEvent(id));
    return this.writes.account(http, (context) => new SteerWorkflow(accountId, 'nudge', context), 'ACID');
  }
}
