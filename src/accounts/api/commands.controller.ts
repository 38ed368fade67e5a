import { Controller, Get, Header, Param, Post } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiParam, ApiTags } from '@nestjs/swagger';
import { refuseOtherSites } from '../../auth/other-sites.js';
import { Requires } from '../../auth/requires.js';
import { CodedError } from '../../errors.js';
import { Exchange, Http } from '../../http/exchange.js';
import { ApiRoute } from '../../http/openapi.js';
import { methodNotAllowed } from '../../http/problem.filter.js';
import { ChangeAccount } from '../commands/change-account.js';
import { type CommandName, COMMANDS } from '../domain/lifecycle.js';
import { GetAccount } from '../queries/get-account.js';
import { AccountResource, CommandsResource, commandsResource } from '../resources/account-resource.js';
import { CommandDto } from './command.dto.js';
import { Id } from './ids.js';
import { WriteRoute } from './write-request.js';
import { Writes } from './writes.js';

function command(text: string): { name: CommandName } {
  const name = COMMANDS.find((candidate) => candidate === text);
  if (!name) throw new CodedError('NOT_FOUND', `There is no such command. Use one of ${COMMANDS.join(', ')}.`);
  return { name };
}

@ApiTags('Commands')
@Controller('v1/accounts/:id/commands')
export class CommandsController {
  constructor(
    private readonly writes: Writes,
    private readonly queries: QueryBus,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute('The commands, and which would succeed now', 200, CommandsResource, 'ACCOUNT_NOT_FOUND')
  async list(@Id() id: number, @Http() http: Exchange): Promise<CommandsResource> {
    return http.hal(commandsResource(await this.queries.execute(new GetAccount(id)), http.base));
  }

  @Post(':name')
  @Requires('write')
  @WriteRoute('Run a command', 200, AccountResource, 'ACCOUNT_NOT_FOUND', 'TRANSITION_NOT_ALLOWED')
  @ApiParam({ name: 'name', enum: COMMANDS })
  @ApiBody({ type: CommandDto, required: false })
  run(@Id() id: number, @Param('name') name: string, @Http() http: Exchange): Promise<AccountResource> {
    return this.writes.account(
      http,
      (context) => new ChangeAccount(id, command(name), context, http.body(CommandDto).reason),
    );
  }
}

/** For clients that can only follow links. Left out with GET_COMMANDS=false. */
@ApiTags('Commands')
@Controller('v1/accounts/:id/commands')
export class CommandsByGetController {
  constructor(private readonly writes: Writes) {}

  @Get(':name')
  @Requires('write')
  @Header('cache-control', 'no-store')
  @WriteRoute(
    'Run a command by following its link',
    200,
    AccountResource,
    'ACCOUNT_NOT_FOUND',
    'TRANSITION_NOT_ALLOWED',
  )
  @ApiParam({ name: 'name', enum: COMMANDS })
  follow(@Id() id: number, @Param('name') name: string, @Http() http: Exchange): Promise<AccountResource> {
    refuseUnmeant(http);
    return this.writes.account(http, (context) => new ChangeAccount(id, command(name), context));
  }
}

/** Browsers and link checkers take GET to be safe, and send it without anyone having asked. */
function refuseUnmeant({ request }: Exchange): void {
  if (request.method === 'HEAD') throw methodNotAllowed('HEAD', ['GET', 'POST']);
  if (['sec-purpose', 'purpose', 'x-purpose', 'x-moz'].some((header) => header in request.headers)) {
    throw new CodedError('FORBIDDEN', 'A command does not run for a prefetch. Send it as a POST.');
  }
  refuseOtherSites(request);
}
