import { Controller, Get, Query, UseInterceptors } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { ACCOUNTS, ORGANIZATIONS, WithinPipe } from '../api/subject.js';
import { AccountListResource, accountListResource } from '../resources/account.resource.js';
import { pageLinks } from '../resources/links.js';
import { OrganizationListResource, organizationResource } from '../resources/organization.resource.js';
import { ListAccounts } from './list-accounts.js';
import { AccountListQuery, OrganizationListQuery } from './search.dto.js';

@UseInterceptors(HalInterceptor)
@Controller()
export class SearchController {
  constructor(private readonly queries: QueryBus) {}

  @Get(ACCOUNTS.all)
  @ApiTags('Accounts')
  @Requires('read')
  @ApiRoute({
    name: 'listAccounts',
    summary: 'List and search accounts',
    resource: AccountListResource,
    codes: ['VALIDATION_FAILED', 'ORGANIZATION_NOT_FOUND'],
  })
  async list(@Query(WithinPipe) query: AccountListQuery): Promise<Hal<AccountListResource>> {
    const page = await this.queries.execute(new ListAccounts('account', query, query.limit));
    return new Hal((base) => accountListResource(page, query, base));
  }

  @Get(ORGANIZATIONS.all)
  @ApiTags('Organizations')
  @Requires('read')
  @ApiRoute({
    name: 'listOrganizations',
    summary: 'List and search organizations',
    resource: OrganizationListResource,
    codes: ['VALIDATION_FAILED'],
  })
  async organizations(@Query() query: OrganizationListQuery): Promise<Hal<OrganizationListResource>> {
    const { accounts, next } = await this.queries.execute(new ListAccounts('organization', query, query.limit));
    return new Hal((base) => ({
      _embedded: { organizationList: accounts.map((organization) => organizationResource(organization, base)) },
      _links: pageLinks(`${base}/${ORGANIZATIONS.all}`, query, next),
    }));
  }
}
