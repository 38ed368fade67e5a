import { Controller, Delete, Get, Patch, Post, Put } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiConsumes, ApiQuery, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Settings } from '../../config/settings.js';
import { isUnchanged } from '../../http/entity-tags.js';
import { Exchange, Http } from '../../http/exchange.js';
import { ApiHal, ApiRoute } from '../../http/openapi.js';
import { ChangeAccount } from '../commands/change-account.js';
import { CreateAccount } from '../commands/create-account.js';
import { ReplaceAccount } from '../commands/replace-account.js';
import { GetAccountAt } from '../queries/get-account-at.js';
import { GetAccount } from '../queries/get-account.js';
import { ListAccounts } from '../queries/list-accounts.js';
import {
  AccountListResource,
  accountListResource,
  AccountResource,
  accountResource,
} from '../resources/account-resource.js';
import { AccountDto, readAccount, readPatch, saysPending } from './account.dto.js';
import { Id } from './ids.js';
import { AccountListQuery, AccountQuery } from './query.dto.js';
import { WriteRoute } from './write-request.js';
import { taggedAccount, Writes } from './writes.js';

const CONFLICTS = ['EMAIL_TAKEN', 'ACCOUNT_NUMBER_TAKEN', 'DEFAULT_ACCOUNT_EXISTS', 'STATUS_READ_ONLY'] as const;

@ApiTags('Accounts')
@Controller('v1/accounts')
export class AccountsController {
  constructor(
    private readonly writes: Writes,
    private readonly queries: QueryBus,
    private readonly settings: Settings,
  ) {}

  @Post()
  @Requires('write')
  @WriteRoute(
    'Sign up, with firstName, lastName and email, or userId and accountNumber',
    201,
    AccountResource,
    ...CONFLICTS,
  )
  @ApiBody({ type: AccountDto })
  create(@Http() http: Exchange): Promise<AccountResource> {
    const { signupConsistency } = this.settings;
    return this.writes.account(
      http,
      (context) => new CreateAccount(readAccount(http.json), context),
      signupConsistency,
    );
  }

  @Get()
  @Requires('read')
  @ApiRoute('List and search accounts', 200, AccountListResource, 'VALIDATION_FAILED')
  @ApiQuery({ type: AccountListQuery })
  async list(@Http() http: Exchange): Promise<AccountListResource> {
    const query = http.query(AccountListQuery);
    return http.hal(
      accountListResource(await this.queries.execute(new ListAccounts(query, query.limit)), query, http.base),
    );
  }

  @Get(':id')
  @Requires('read')
  @ApiRoute('Read an account, now or as it was', 200, AccountResource, 'VALIDATION_FAILED', 'ACCOUNT_NOT_FOUND')
  @ApiHal(304, undefined, 'It still has the ETag in If-None-Match')
  @ApiQuery({ type: AccountQuery })
  async read(@Id() id: number, @Http() http: Exchange): Promise<AccountResource | undefined> {
    const { at } = http.query(AccountQuery);
    if (at !== undefined)
      return http.hal(accountResource(await this.queries.execute(new GetAccountAt(id, at)), http.base));
    const account = await this.queries.execute(new GetAccount(id));
    const resource = taggedAccount(http, account);
    if (!isUnchanged(http.request.headers['if-none-match'], account.revision)) return resource;
    http.reply.status(304);
    return undefined;
  }

  @Put(':id')
  @Requires('write')
  @WriteRoute('Replace its fields', 200, AccountResource, 'ACCOUNT_NOT_FOUND', ...CONFLICTS)
  @ApiBody({ type: AccountDto })
  replace(@Id() id: number, @Http() http: Exchange): Promise<AccountResource> {
    const { json } = http;
    return this.writes.account(
      http,
      (context) => new ReplaceAccount(id, saysPending(json), () => readAccount(json), context),
    );
  }

  @Patch(':id')
  @Requires('write')
  @WriteRoute('Change some fields; null removes one', 200, AccountResource, 'ACCOUNT_NOT_FOUND', ...CONFLICTS)
  @ApiConsumes('application/merge-patch+json', 'application/json')
  @ApiBody({ type: AccountDto })
  patch(@Id() id: number, @Http() http: Exchange): Promise<AccountResource> {
    return this.writes.account(
      http,
      (context) => new ChangeAccount(id, { name: 'patch', ...readPatch(http.json) }, context),
    );
  }

  @Delete(':id')
  @Requires('admin')
  @WriteRoute('Erase its personal data for good', 204, undefined, 'ACCOUNT_NOT_FOUND')
  async erase(@Id() id: number, @Http() http: Exchange): Promise<void> {
    await this.writes.run(http, (context) => new ChangeAccount(id, { name: 'erase' }, context));
  }
}
