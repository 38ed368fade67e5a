import { Controller, Get, Query, UseInterceptors } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, INT64 } from '../../http/openapi.js';
import { Words } from '../api/parameters.js';
import { organizationIdOf, PageQuery } from '../api/query.dto.js';
import { WithinPipe } from '../api/subject.js';
import { pageOf } from '../records/page.js';
import { GroupName } from '../resources/event.resource.js';
import { ApiLinks, type Links, ListOf, pageLinks } from '../resources/links.js';
import { MembershipStore } from './membership.store.js';

class GroupListQuery extends PageQuery {
  @Words('Without it, the groups of the accounts that are in none', 1, 64) organization?: string;
}

class GroupResource extends GroupName {
  @ApiPropertyOptional() externalId?: string;
  @ApiProperty(INT64) createdAt!: number;
  @ApiProperty(INT64) lastModified!: number;
  @ApiLinks({ members: '/v1/accounts?group=3' }) _links!: Links;
}

class GroupListResource extends ListOf('groupList', GroupResource, '/v1/groups') {}

@ApiTags('Organizations')
@UseInterceptors(HalInterceptor)
@Controller('v1/groups')
export class GroupsController {
  constructor(private readonly store: MembershipStore) {}

  @Get()
  @Requires('read')
  @ApiRoute({
    name: 'listGroups',
    summary: 'The groups that an identity provider has pushed',
    resource: GroupListResource,
    codes: ['VALIDATION_FAILED', 'ORGANIZATION_NOT_FOUND'],
  })
  async list(@Query(WithinPipe) query: GroupListQuery): Promise<Hal<GroupListResource>> {
    const { after = 0, limit = 50 } = query;
    const { items, last } = pageOf(await this.store.page(organizationIdOf(query) ?? 0, after, limit + 1), limit);
    return new Hal((base) => {
      const groupList = items.map(({ id, name, externalId, createdAt, lastModified }) => ({
        id: String(id),
        name,
        externalId: externalId ?? undefined,
        createdAt,
        lastModified,
        _links: { members: { href: `${base}/v1/accounts?group=${id}` } },
      }));
      return { _embedded: { groupList }, _links: pageLinks(`${base}/v1/groups`, query, last?.id) };
    });
  }
}
