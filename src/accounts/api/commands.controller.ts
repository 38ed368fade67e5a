import { Controller, Get, Header, Param, Post, Res, type Type, UseGuards, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiParam } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { MeantGuard } from '../../auth/meant.guard.js';
import { Requires } from '../../auth/requires.js';
import { CodedError } from '../../errors.js';
import { jsonIn } from '../../http/body.js';
import { Hal, HalInterceptor, sendHal } from '../../http/hal.js';
import { enumOf, readInput } from '../../http/input.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import type { Lifecycle } from '../domain/lifecycle.js';
import type { CommandName } from '../domain/names.js';
import type { Target } from '../domain/target.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountResource, CommandsResource, commandsResource } from '../resources/account.resource.js';
import type { Resource } from '../resources/organization.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { writtenAccount } from './answers.js';
import { ChangeAccount } from './change-account.js';
import { CommandDto } from './command.dto.js';
import { GetAccount } from './get-account.js';
import { GUARDED, WriteRoute } from './route-docs.js';
import type { Subject } from './subject.js';
import { because, Context, contextOf } from './write-context.decorator.js';

const COMMAND: Partial<Route> = {
  resource: AccountResource,
  headers: ['ETag'],
  codes: ['ACCOUNT_NOT_FOUND', 'TRANSITION_NOT_ALLOWED', ...GUARDED],
};

function commandIn(name: string, { commands }: Lifecycle): CommandName {
  if (commands.includes(name)) return name;
  throw new CodedError('NOT_FOUND', `There is no such command. Use one of ${commands.join(', ')}.`);
}

export function commandsController(subject: Subject): Type {
  @subject.ApiTag('Commands')
  @subject.ApiTarget()
  @Controller(`${subject.one}/commands`)
  class CommandsController {
    constructor(
      private readonly commands: CommandBus,
      private readonly queries: QueryBus,
      private readonly plan: WorkflowPlan,
    ) {}

    @Get()
    @UseInterceptors(HalInterceptor)
    @Requires('read')
    @ApiRoute(
      subject.route({
        name: 'listCommands',
        summary: 'The commands, and which the status allows',
        resource: CommandsResource,
        codes: ['ACCOUNT_NOT_FOUND'],
      }),
    )
    async list(@subject.Target() target: Target): Promise<Hal<CommandsResource>> {
      const account = await this.queries.execute(new GetAccount(target));
      return new Hal((base) => commandsResource(account, this.plan.lifecycleOf(account), base));
    }

    @Post(':name')
    @Requires('write')
    @WriteRoute(
      subject.route({
        name: 'runCommand',
        summary: 'Run a command: suspend, archive, activate, or one of your own',
        ...COMMAND,
      }),
    )
    @ApiParam({ name: 'name', ...enumOf(subject.commandNames) })
    @ApiBody({ type: CommandDto, required: false })
    async run(@Res() reply: FastifyReply): Promise<void> {
      const { request } = reply;
      const context = contextOf(request);
      const { reason, timer } = readInput(CommandDto, jsonIn(request));
      const name = commandIn((request.params as { name: string }).name, this.plan.lifecycles[subject.kind]);
      const target = await subject.targetOf(request, this.queries);
      const change = new ChangeAccount(target, [{ kind: 'run', name, timer }], because(reason, context));
      sendHal(writtenAccount(await this.commands.execute(change)), reply);
    }
  }
  return CommandsController;
}

/** For clients that can only follow links. Left out with GET_COMMANDS=false. */
export function commandsByGetController(subject: Subject): Type {
  @subject.ApiTag('Commands')
  @subject.ApiTarget()
  @UseInterceptors(HalInterceptor)
  @Controller(`${subject.one}/commands`)
  class CommandsByGetController {
    constructor(
      private readonly commands: CommandBus,
      private readonly plan: WorkflowPlan,
    ) {}

    @Get(':name')
    @Requires('write')
    @UseGuards(MeantGuard)
    @Header('cache-control', 'no-store')
    @WriteRoute(subject.route({ name: 'followCommand', summary: 'Run a command by following its link', ...COMMAND }))
    @ApiParam({ name: 'name', ...enumOf(subject.commandNames) })
    async follow(
      @subject.Target() target: Target,
      @Param('name') given: string,
      @Context() context: WriteContext,
    ): Promise<Hal<Resource>> {
      const name = commandIn(given, this.plan.lifecycles[subject.kind]);
      return writtenAccount(await this.commands.execute(new ChangeAccount(target, [{ kind: 'run', name }], context)));
    }
  }
  return CommandsByGetController;
}
