import { Body, Controller, Get, Header, Param, Post, Res, UseGuards, UseInterceptors } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiParam, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { MeantGuard } from '../../auth/meant.guard.js';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor, sendHal } from '../../http/hal.js';
import { enumOf } from '../../http/input.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { ChangeAccount } from './change-account.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { GetAccount } from './get-account.js';
import { AccountResource, CommandsResource, commandsResource } from '../resources/account.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { writtenAccount } from './answers.js';
import { CommandDto } from './command.dto.js';
import { CommandNamePipe, IdPipe } from './pipes.js';
import { ApiId, GUARDED, WriteRoute } from './route-docs.js';
import { because, Context } from './write-context.decorator.js';

const COMMAND: Partial<Route> = {
  resource: AccountResource,
  headers: ['ETag'],
  codes: ['ACCOUNT_NOT_FOUND', 'TRANSITION_NOT_ALLOWED', ...GUARDED],
};

@ApiTags('Commands')
@ApiId()
@Controller('v1/accounts/:id/commands')
export class CommandsController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
    private readonly plan: WorkflowPlan,
  ) {}

  @Get()
  @UseInterceptors(HalInterceptor)
  @Requires('read')
  @ApiRoute({
    name: 'listCommands',
    summary: 'The commands, and which the status allows',
    resource: CommandsResource,
    codes: ['ACCOUNT_NOT_FOUND'],
  })
  async list(@Param('id', IdPipe) id: number): Promise<Hal<CommandsResource>> {
    const account = await this.queries.execute(new GetAccount(id));
    return new Hal((base) => commandsResource(account, this.plan.lifecycle, base));
  }

  @Post(':name')
  @Requires('write')
  @WriteRoute({ name: 'runCommand', summary: 'Run a command', ...COMMAND })
  @ApiParam({ name: 'name', ...enumOf('CommandName') })
  @ApiBody({ type: CommandDto, required: false })
  async run(
    @Param('id', IdPipe) id: number,
    @Param('name', CommandNamePipe) name: string,
    @Body() { reason, timer }: CommandDto,
    @Context() context: WriteContext,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const change = new ChangeAccount(id, [{ kind: 'run', name, timer }], because(reason, context));
    sendHal(writtenAccount(await this.commands.execute(change)), reply);
  }
}

/** For clients that can only follow links. Left out with GET_COMMANDS=false. */
@ApiTags('Commands')
@ApiId()
@UseInterceptors(HalInterceptor)
@Controller('v1/accounts/:id/commands')
export class CommandsByGetController {
  constructor(private readonly commands: CommandBus) {}

  @Get(':name')
  @Requires('write')
  @UseGuards(MeantGuard)
  @Header('cache-control', 'no-store')
  @WriteRoute({ name: 'followCommand', summary: 'Run a command by following its link', ...COMMAND })
  @ApiParam({ name: 'name', ...enumOf('CommandName') })
  async follow(
    @Param('id', IdPipe) id: number,
    @Param('name', CommandNamePipe) name: string,
    @Context() context: WriteContext,
  ): Promise<Hal<AccountResource>> {
    return writtenAccount(await this.commands.execute(new ChangeAccount(id, [{ kind: 'run', name }], context)));
  }
}
