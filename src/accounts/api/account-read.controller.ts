import { Controller, Get, Res, type Type } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiHeader, ApiQuery } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Requires } from '../../auth/requires.js';
import { Hal, sendHal } from '../../http/hal.js';
import { readInput } from '../../http/input.js';
import { ApiHal, ApiRoute } from '../../http/openapi.js';
import { AccountResource } from '../resources/account.resource.js';
import { resourceOf } from '../resources/organization.resource.js';
import { GetAccountAt } from './get-account-at.js';
import { GetAccount } from './get-account.js';
import { AccountQuery } from './query.dto.js';
import type { Subject } from './subject.js';

/** Apart from the account's other routes, because it goes without their interceptor. */
export function accountReadController(subject: Subject): Type {
  @subject.ApiTag('Accounts')
  @Controller(subject.one)
  class AccountReadController {
    constructor(private readonly queries: QueryBus) {}

    @Get()
    @Requires('read')
    @ApiRoute(
      subject.route({
        name: 'getAccount',
        summary: 'Read an account, now or as it was',
        resource: AccountResource,
        headers: ['ETag'],
        codes: ['VALIDATION_FAILED', 'ACCOUNT_NOT_FOUND'],
      }),
    )
    @subject.ApiTarget()
    @ApiQuery({ type: AccountQuery })
    @ApiHeader({ name: 'If-None-Match', required: false, description: 'An ETag that was read before' })
    @ApiHal(304, { headers: ['ETag'] }, 'It still has the ETag in If-None-Match')
    async read(@Res() reply: FastifyReply): Promise<void> {
      const { at } = readInput(AccountQuery, reply.request.query);
      const target = await subject.targetOf(reply.request, this.queries);
      const account = await this.queries.execute(
        at === undefined ? new GetAccount(target) : new GetAccountAt(target, at),
      );
      const envelope = at === undefined ? { revision: account.revision, isRead: true } : {};
      sendHal(new Hal((base) => resourceOf(account, base), envelope), reply);
    }
  }
  return AccountReadController;
}
