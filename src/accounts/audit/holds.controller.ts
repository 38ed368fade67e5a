import { Body, Controller, Delete, Param, Put, type Type, UseInterceptors } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiBody } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { invalid } from '../../errors.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { writtenAccount, writtenNothing } from '../api/answers.js';
import { ChangeAccount } from '../api/change-account.js';
import { Reason } from '../api/parameters.js';
import { NamePipe } from '../api/pipes.js';
import { WriteRoute } from '../api/route-docs.js';
import type { Subject } from '../api/subject.js';
import { because, Context } from '../api/write-context.decorator.js';
import type { Target } from '../domain/target.js';
import { AccountResource } from '../resources/account.resource.js';
import type { Resource } from '../resources/organization.resource.js';
import type { WriteContext } from '../write/write-context.js';

class ReasonDto {
  @Reason() reason?: string | null;
}

export function holdsController(subject: Subject): Type {
  @subject.ApiTag('Audit')
  @subject.ApiTarget()
  @UseInterceptors(HalInterceptor)
  @Controller(`${subject.one}/holds/:name`)
  class HoldsController {
    constructor(private readonly commands: CommandBus) {}

    @Put()
    @Requires('admin')
    @WriteRoute(
      subject.route({
        name: 'placeHold',
        summary: 'Keep the account from being erased',
        resource: AccountResource,
        headers: ['ETag'],
        codes: ['ACCOUNT_NOT_FOUND'],
      }),
    )
    @ApiBody({ type: ReasonDto, required: false })
    async place(
      @subject.Target() target: Target,
      @Param('name', NamePipe) name: string,
      @Body() { reason }: ReasonDto,
      @Context() context: WriteContext,
    ): Promise<Hal<Resource>> {
      if (name === 'any') throw invalid('name', 'is what ?hold= takes for every hold; choose another');
      return writtenAccount(
        await this.commands.execute(new ChangeAccount(target, [{ kind: 'hold', name }], because(reason, context))),
      );
    }

    @Delete()
    @Requires('admin')
    @WriteRoute(
      subject.route({ name: 'releaseHold', summary: 'Release that hold', status: 204, codes: ['ACCOUNT_NOT_FOUND'] }),
    )
    @ApiBody({ type: ReasonDto, required: false })
    async release(
      @subject.Target() target: Target,
      @Param('name', NamePipe) name: string,
      @Body() { reason }: ReasonDto,
      @Context() context: WriteContext,
    ): Promise<Hal<undefined>> {
      return writtenNothing(
        await this.commands.execute(new ChangeAccount(target, [{ kind: 'release', name }], because(reason, context))),
      );
    }
  }
  return HoldsController;
}
