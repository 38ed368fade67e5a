import { Controller, Get, Query, UseInterceptors } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { AccountListResource, accountListResource } from '../resources/account.resource.js';
import { ListAccounts } from './list-accounts.js';
import { AccountListQuery } from './search.dto.js';

@ApiTags('Accounts')
@UseInterceptors(HalInterceptor)
@Controller('v1/accounts')
export class SearchController {
  constructor(private readonly queries: QueryBus) {}

  @Get()
  @Requires('read')
  @ApiRoute({
    name: 'listAccounts',
    summary: 'List and search accounts',
    resource: AccountListResource,
    codes: ['VALIDATION_FAILED'],
  })
  async list(@Query() query: AccountListQuery): Promise<Hal<AccountListResource>> {
    const page = await this.queries.execute(new ListAccounts(query, query.limit));
    return new Hal((base) => accountListResource(page, query, base));
  }
}
