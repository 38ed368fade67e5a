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
import { CommandBus } from '@nestjs/cqrs';
import { ApiExcludeController } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Settings } from '../../config/settings.js';
import { type Envelope, Hal, HalInterceptor } from '../../http/hal.js';
import { SCIM_ROOT } from '../../http/scim-problem.js';
import { IdPipe } from '../api/pipes.js';
import { Context } from '../api/write-context.decorator.js';
import type { Account } from '../domain/account.js';
import { reached } from '../domain/target.js';
import { AccountCache } from '../records/account-cache.js';
import type { WriteContext } from '../write/write-context.js';
import { listOf, scim } from './answers.js';
import { USER } from './attributes.js';
import { type Customer, CustomerOf, userOf } from './customer.decorator.js';
import { DeleteUser } from './delete-user.js';
import { DirectoryStore } from './directory.store.js';
import { readOperations } from './patch.js';
import { ProvisionUser } from './provision-user.js';
import { searchIn } from './search.js';
import { selector } from './selection.js';
import { userPath, userResource } from './user.js';
import { readUser } from './values.js';

/** SCIM describes itself at /Schemas, so it is left out of OpenAPI. */
@ApiExcludeController()
@UseInterceptors(HalInterceptor)
@Controller(SCIM_ROOT)
export class UsersController {
  constructor(
    private readonly commands: CommandBus,
    private readonly directory: DirectoryStore,
    private readonly cache: AccountCache,
    private readonly settings: Settings,
  ) {}

  @Post('Users')
  @Requires('write')
  create(
    @CustomerOf() customer: Customer,
    @Body() body: unknown,
    @Query() query: unknown,
    @Context() context: WriteContext,
  ): Promise<Hal<object>> {
    const consistency = context.consistency ?? this.settings.signupConsistency;
    return this.provision(new ProvisionUser(customer, undefined, readUser(body), { ...context, consistency }), query);
  }

  @Get('Users')
  @Requires('read')
  async list(@CustomerOf() customer: Customer, @Query() parameters: unknown): Promise<Hal<object>> {
    const search = searchIn(parameters, USER);
    const { items, total } = await this.directory.users(customer.id, ...search);
    const groups = await Promise.all(items.map((account) => this.cache.groupsOf(account)));
    return scim((base) =>
      listOf(
        items.map((account, index) => userResource(account, groups[index] ?? [], base)).map(selector(parameters)),
        total,
        search[1] + 1,
      ),
    );
  }

  @Post(['Users/.search', '.search'])
  @Requires('read')
  @HttpCode(200)
  search(@CustomerOf() customer: Customer, @Body() parameters: unknown): Promise<Hal<object>> {
    return this.list(customer, parameters);
  }

  @Get('Users/:id')
  @Requires('read')
  async read(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Query() query: unknown,
  ): Promise<Hal<object>> {
    return this.answer(customer, await this.cache.account(id), query, { isRead: true });
  }

  @Put('Users/:id')
  @Requires('write')
  replace(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Body() body: unknown,
    @Query() query: unknown,
    @Context() context: WriteContext,
  ): Promise<Hal<object>> {
    return this.provision(new ProvisionUser(customer, id, readUser(body), context), query);
  }

  @Patch('Users/:id')
  @Requires('write')
  patch(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Body() body: unknown,
    @Query() query: unknown,
    @Context() context: WriteContext,
  ): Promise<Hal<object>> {
    return this.provision(new ProvisionUser(customer, id, readOperations(body), context), query);
  }

  @Delete('Users/:id')
  @Requires('admin')
  @HttpCode(204)
  erase(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Context() context: WriteContext,
  ): Promise<void> {
    return this.commands.execute(new DeleteUser(userOf(customer, id), context));
  }

  /** However a wait for the workflow ended, the write is stored, and a provider knows no answer but success. */
  private async provision(command: ProvisionUser, query: unknown): Promise<Hal<object>> {
    const { account, replayed } = await this.commands.execute(command);
    return this.answer(command.customer, account, query, { replayed });
  }

  /** A repeat under an idempotency key, or a wait, may find that the account has since moved out of reach. */
  private async answer(
    customer: Customer,
    found: Account | undefined,
    query: unknown,
    envelope: Envelope,
  ): Promise<Hal<object>> {
    const account = reached(userOf(customer, 0), found);
    const groups = await this.cache.groupsOf(account);
    return scim((base) => selector(query)(userResource(account, groups, base)), {
      revision: account.revision,
      location: userPath(account.id),
      ...envelope,
    });
  }
}
