import { Body, Controller, Delete, Get, Param, Put, type Type, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { Requires } from '../../auth/requires.js';
import { invalid } from '../../errors.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { writtenAccount, writtenNothing } from '../api/answers.js';
import { ChangeAccount } from '../api/change-account.js';
import { SetTimerDto } from '../api/command.dto.js';
import { NamePipe } from '../api/pipes.js';
import { WriteRoute } from '../api/route-docs.js';
import type { Subject } from '../api/subject.js';
import { because, Context } from '../api/write-context.decorator.js';
import type { Target } from '../domain/target.js';
import type { TimerRequest } from '../domain/timers.js';
import { AccountResource } from '../resources/account.resource.js';
import type { Resource } from '../resources/organization.resource.js';
import type { Outcome, WriteContext } from '../write/write-context.js';
import { GetTimers } from './get-timers.js';
import { TimerListResource, timerListResource, TimerResource, timerResource } from './timer.resource.js';

const SET: Partial<Route> = { resource: AccountResource, headers: ['ETag'], codes: ['ACCOUNT_NOT_FOUND'] };
const REMOVED: Partial<Route> = { status: 204, codes: ['ACCOUNT_NOT_FOUND'] };

export function timersController(subject: Subject): Type {
  @subject.ApiTag('Timers')
  @subject.ApiTarget()
  @UseInterceptors(HalInterceptor)
  @Controller(subject.one)
  class TimersController {
    constructor(
      private readonly commands: CommandBus,
      private readonly queries: QueryBus,
    ) {}

    @Get('timer')
    @Requires('read')
    @ApiRoute(
      subject.route({
        name: 'getTimer',
        summary: "The account's status timer",
        resource: TimerResource,
        codes: ['ACCOUNT_NOT_FOUND', 'NOT_FOUND'],
      }),
    )
    async read(@subject.Target() target: Target): Promise<Hal<TimerResource>> {
      const timers = await this.queries.execute(new GetTimers(target));
      return new Hal((base) => timerResource(timers, base));
    }

    @Put('timer')
    @Requires('write')
    @WriteRoute(subject.route({ name: 'setTimer', summary: 'Set or replace it', ...SET }))
    set(
      @subject.Target() target: Target,
      @Body() body: SetTimerDto,
      @Context() context: WriteContext,
    ): Promise<Hal<Resource>> {
      return this.setNamed(target, 'status', body, context);
    }

    @Delete('timer')
    @Requires('write')
    @WriteRoute(subject.route({ name: 'removeTimer', summary: 'Remove it', ...REMOVED }))
    remove(@subject.Target() target: Target, @Context() context: WriteContext): Promise<Hal<undefined>> {
      return this.removeNamed(target, 'status', context);
    }

    @Get('timers')
    @Requires('read')
    @ApiRoute(
      subject.route({
        name: 'listTimers',
        summary: 'Every timer and reminder to come',
        resource: TimerListResource,
        codes: ['ACCOUNT_NOT_FOUND'],
      }),
    )
    async list(@subject.Target() target: Target): Promise<Hal<TimerListResource>> {
      const timers = await this.queries.execute(new GetTimers(target));
      return new Hal((base) => timerListResource(timers, base));
    }

    @Put('timers/:name')
    @Requires('write')
    @WriteRoute(
      subject.route({ name: 'setNamedTimer', summary: 'Set or replace a timer that outlasts transitions', ...SET }),
    )
    async setNamed(
      @subject.Target() target: Target,
      @Param('name', NamePipe) name: string,
      @Body() { reason, ...timer }: SetTimerDto,
      @Context() context: WriteContext,
    ): Promise<Hal<Resource>> {
      return writtenAccount(await this.schedule(target, name, timer, because(reason, context)));
    }

    @Delete('timers/:name')
    @Requires('write')
    @WriteRoute(subject.route({ name: 'removeNamedTimer', summary: 'Remove it', ...REMOVED }))
    async removeNamed(
      @subject.Target() target: Target,
      @Param('name', NamePipe) name: string,
      @Context() context: WriteContext,
    ): Promise<Hal<undefined>> {
      return writtenNothing(await this.schedule(target, name, null, context));
    }

    private schedule(
      target: Target,
      name: string,
      timer: TimerRequest | null,
      context: WriteContext,
    ): Promise<Outcome> {
      if (name === 'idle') throw invalid('name', 'is that of the timer which only the file and visits move');
      return this.commands.execute(new ChangeAccount(target, [{ kind: 'schedule', name, timer }], context));
    }
  }
  return TimersController;
}
