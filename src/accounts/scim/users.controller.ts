import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  Param,
  Patch,
  Post,
  Put,
  Query,
  UseInterceptors,
} from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiExcludeController } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Settings } from '../../config/settings.js';
import { type Hal, HalInterceptor } from '../../http/hal.js';
import { SCIM_ROOT } from '../../http/scim-problem.js';
import { isObject } from '../../text/values.js';
import { IdPipe } from '../api/pipes.js';
import { Context } from '../api/write-context.decorator.js';
import { ChangeAccount } from '../api/change-account.js';
import { GetAccount } from '../api/get-account.js';
import type { WriteContext } from '../write/write-context.js';
import { listOf, scim, userAnswer } from './answers.js';
import { ScimFault } from './fault.js';
import { readOperations } from './patch.js';
import { ProvisionUser } from './provision-user.js';
import { SearchUsers } from './search-users.js';
import { selector } from './selection.js';
import { userResource } from './user.js';
import { readUser } from './values.js';

/** SCIM describes itself at /Schemas, so it is left out of OpenAPI. */
@ApiExcludeController()
@UseInterceptors(HalInterceptor)
@Controller(SCIM_ROOT)
export class UsersController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
    private readonly settings: Settings,
  ) {}

  @Post('Users')
  @Requires('write')
  async create(@Body() body: unknown, @Query() query: unknown, @Context() context: WriteContext): Promise<Hal<object>> {
    const consistency = context.consistency ?? this.settings.signupConsistency;
    return userAnswer(
      await this.commands.execute(new ProvisionUser(undefined, readUser(body), { ...context, consistency })),
      query,
    );
  }

  @Get('Users')
  @Requires('read')
  async list(@Query() parameters: unknown): Promise<Hal<object>> {
    const { accounts, total, startIndex } = await this.queries.execute(new SearchUsers(parameters));
    return scim((base) =>
      listOf(accounts.map((account) => userResource(account, base)).map(selector(parameters)), total, startIndex),
    );
  }

  @Post(['Users/.search', '.search'])
  @Requires('read')
  @HttpCode(200)
  search(@Body() parameters: unknown): Promise<Hal<object>> {
    if (!isObject(parameters)) throw new ScimFault('invalidSyntax', 'The body must be a JSON object.');
    return this.list(parameters);
  }

  @Get('Users/:id')
  @Requires('read')
  async read(@Param('id', IdPipe) id: number, @Query() query: unknown): Promise<Hal<object>> {
    return userAnswer({ account: await this.queries.execute(new GetAccount(id)) }, query, true);
  }

  @Put('Users/:id')
  @Requires('write')
  async replace(
    @Param('id', IdPipe) id: number,
    @Body() body: unknown,
    @Query() query: unknown,
    @Context() context: WriteContext,
  ): Promise<Hal<object>> {
    return userAnswer(await this.commands.execute(new ProvisionUser(id, readUser(body), context)), query);
  }

  @Patch('Users/:id')
  @Requires('write')
  async patch(
    @Param('id', IdPipe) id: number,
    @Body() body: unknown,
    @Query() query: unknown,
    @Context() context: WriteContext,
  ): Promise<Hal<object>> {
    return userAnswer(await this.commands.execute(new ProvisionUser(id, readOperations(body), context)), query);
  }

  @Delete('Users/:id')
  @Requires('admin')
  @HttpCode(204)
  async erase(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<void> {
    await this.commands.execute(new ChangeAccount(id, [{ kind: 'erase' }], context));
  }
}
