import { Body, Controller, Delete, Get, Param, Put, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { ChangeAccount } from '../api/change-account.js';
import { GetTimer } from './get-timer.js';
import { AccountResource } from '../resources/account.resource.js';
import { TimerResource, timerResource } from './timer.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { writtenAccount, writtenNothing } from '../api/answers.js';
import { SetTimerDto } from '../api/command.dto.js';
import { IdPipe } from '../api/pipes.js';
import { ApiId, WriteRoute } from '../api/route-docs.js';
import { because, Context } from '../api/write-context.decorator.js';

@ApiTags('Timers')
@ApiId()
@UseInterceptors(HalInterceptor)
@Controller('v1/accounts/:id/timer')
export class TimersController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute({
    name: 'getTimer',
    summary: "The account's timer",
    resource: TimerResource,
    codes: ['ACCOUNT_NOT_FOUND', 'NOT_FOUND'],
  })
  async read(@Param('id', IdPipe) id: number): Promise<Hal<TimerResource>> {
    const timer = await this.queries.execute(new GetTimer(id));
    return new Hal((base) => timerResource(timer, base));
  }

  @Put()
  @Requires('write')
  @WriteRoute({
    name: 'setTimer',
    summary: 'Set or replace it',
    resource: AccountResource,
    headers: ['ETag'],
    codes: ['ACCOUNT_NOT_FOUND'],
  })
  async set(
    @Param('id', IdPipe) id: number,
    @Body() { reason, ...timer }: SetTimerDto,
    @Context() context: WriteContext,
  ): Promise<Hal<AccountResource>> {
    return writtenAccount(
      await this.commands.execute(new ChangeAccount(id, [{ kind: 'schedule', timer }], because(reason, context))),
    );
  }

  @Delete()
  @Requires('write')
  @WriteRoute({ name: 'removeTimer', summary: 'Remove it', status: 204, codes: ['ACCOUNT_NOT_FOUND'] })
  async remove(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<Hal<undefined>> {
    return writtenNothing(
      await this.commands.execute(new ChangeAccount(id, [{ kind: 'schedule', timer: null }], context)),
    );
  }
}
