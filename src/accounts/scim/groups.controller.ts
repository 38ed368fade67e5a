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
import { ApiExcludeController } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { SCIM_ROOT } from '../../http/scim-problem.js';
import { IdPipe } from '../api/pipes.js';
import { Context } from '../api/write-context.decorator.js';
import { Groups } from '../groups/groups.js';
import { MembershipStore } from '../groups/membership.store.js';
import type { StoredGroup } from '../records/group.store.js';
import type { WriteContext } from '../write/write-context.js';
import { listOf, scim } from './answers.js';
import { GROUP } from './attributes.js';
import { type Customer, CustomerOf } from './customer.decorator.js';
import { DirectoryStore } from './directory.store.js';
import { groupPath, groupResource, readGroup, readGroupPatch } from './group.js';
import { searchIn } from './search.js';
import { selector } from './selection.js';

@ApiExcludeController()
@UseInterceptors(HalInterceptor)
@Controller(`${SCIM_ROOT}/Groups`)
export class ScimGroupsController {
  constructor(
    private readonly groups: Groups,
    private readonly directory: DirectoryStore,
    private readonly memberships: MembershipStore,
  ) {}

  @Post()
  @Requires('write')
  async create(
    @CustomerOf() customer: Customer,
    @Body() body: unknown,
    @Query() query: unknown,
    @Context() context: WriteContext,
  ): Promise<Hal<object>> {
    return this.answer(await this.groups.create(customer.id, readGroup(body), context), query);
  }

  @Get()
  @Requires('read')
  async list(@CustomerOf() customer: Customer, @Query() parameters: unknown): Promise<Hal<object>> {
    const search = searchIn(parameters, GROUP);
    const { items, total } = await this.directory.groups(customer.id, ...search);
    const renderers: ((base: string) => object)[] = [];
    for (const group of items) renderers.push((await this.answer(group, parameters)).render);
    return scim((base) =>
      listOf(
        renderers.map((render) => render(base)),
        total,
        search[1] + 1,
      ),
    );
  }

  @Post('.search')
  @Requires('read')
  @HttpCode(200)
  search(@CustomerOf() customer: Customer, @Body() parameters: unknown): Promise<Hal<object>> {
    return this.list(customer, parameters);
  }

  @Get(':id')
  @Requires('read')
  async read(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Query() query: unknown,
  ): Promise<Hal<object>> {
    return this.answer(await this.groups.find(customer.id, id), query);
  }

  @Put(':id')
  @Requires('write')
  async replace(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Body() body: unknown,
    @Query() query: unknown,
    @Context() context: WriteContext,
  ): Promise<Hal<object>> {
    return this.answer(await this.groups.change(customer.id, id, readGroup(body), context), query);
  }

  /** With no body, since that would cost as much as the group is large. */
  @Patch(':id')
  @Requires('write')
  @HttpCode(204)
  async patch(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Body() body: unknown,
    @Context() context: WriteContext,
  ): Promise<void> {
    await this.groups.change(customer.id, id, readGroupPatch(body), context);
  }

  @Delete(':id')
  @Requires('write')
  @HttpCode(204)
  remove(
    @CustomerOf() customer: Customer,
    @Param('id', IdPipe) id: number,
    @Context() context: WriteContext,
  ): Promise<void> {
    return this.groups.delete(customer.id, id, context);
  }

  private async answer(group: StoredGroup, query: unknown): Promise<Hal<object>> {
    const select = selector(query, GROUP);
    const isWithMembers = select({ members: [{ value: '', $ref: '', type: '' }] }).members !== undefined;
    const members = isWithMembers ? await this.memberships.membersOf(group.id) : undefined;
    return scim((base) => select(groupResource(group, members, base)), {
      revision: group.revision,
      location: groupPath(group.id),
    });
  }
}
