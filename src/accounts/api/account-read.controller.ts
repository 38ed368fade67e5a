import { Controller, Get, Param, Query, Res } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiHeader, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Requires } from '../../auth/requires.js';
import { Hal, sendHal } from '../../http/hal.js';
import { ApiHal, ApiRoute } from '../../http/openapi.js';
import { GetAccountAt } from './get-account-at.js';
import { GetAccount } from './get-account.js';
import { AccountResource, accountResource } from '../resources/account.resource.js';
import { IdPipe } from './pipes.js';
import { AccountQuery } from './query.dto.js';
import { ApiId } from './route-docs.js';

/** Apart from the account's other routes, because it goes without their interceptor. */
@ApiTags('Accounts')
@Controller('v1/accounts')
export class AccountReadController {
  constructor(private readonly queries: QueryBus) {}

  @Get(':id')
  @Requires('read')
  @ApiRoute({
    name: 'getAccount',
    summary: 'Read an account, now or as it was',
    resource: AccountResource,
    headers: ['ETag'],
    codes: ['VALIDATION_FAILED', 'ACCOUNT_NOT_FOUND'],
  })
  @ApiId()
  @ApiHeader({ name: 'If-None-Match', required: false, description: 'An ETag that was read before' })
  @ApiHal(304, { headers: ['ETag'] }, 'It still has the ETag in If-None-Match')
  async read(
    @Param('id', IdPipe) id: number,
    @Query() { at }: AccountQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const account = await this.queries.execute(at === undefined ? new GetAccount(id) : new GetAccountAt(id, at));
    const envelope = at === undefined ? { revision: account.revision, isRead: true } : {};
    sendHal(new Hal((base) => accountResource(account, base), envelope), reply);
  }
}
