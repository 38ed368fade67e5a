import { Body, Controller, Delete, Get, Header, Param, Post, Query, UseInterceptors } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { IdPipe } from '../api/pipes.js';
import { organizationIdOf } from '../api/query.dto.js';
import { ApiId, WriteRoute } from '../api/route-docs.js';
import { WithinPipe } from '../api/subject.js';
import { Context } from '../api/write-context.decorator.js';
import { pageLinks } from '../resources/links.js';
import type { WriteContext } from '../write/write-context.js';
import { KeyDto, KeyListQuery, KeyListResource, KeyResource } from './key.resource.js';
import { KeyManager } from './manage-keys.js';

@ApiTags('Keys')
@UseInterceptors(HalInterceptor)
@Controller('v1/keys')
export class KeysController {
  constructor(private readonly keys: KeyManager) {}

  @Post()
  @Requires('admin')
  @Header('cache-control', 'no-store')
  @WriteRoute({
    name: 'createKey',
    summary: 'Make a key. Its secret is shown this once',
    status: 201,
    resource: KeyResource,
  })
  async create(@Body() body: KeyDto, @Context() context: WriteContext): Promise<Hal<KeyResource>> {
    const { key, replayed } = await this.keys.create(body, context);
    return new Hal(() => key, { replayed });
  }

  @Get()
  @Requires('admin')
  @ApiRoute({
    name: 'listKeys',
    summary: 'Every key, without its secret',
    resource: KeyListResource,
    codes: ['VALIDATION_FAILED', 'ORGANIZATION_NOT_FOUND'],
  })
  async list(@Query(WithinPipe) query: KeyListQuery): Promise<Hal<KeyListResource>> {
    const { keys, next } = await this.keys.list(query, organizationIdOf(query));
    return new Hal((base) => ({ _embedded: { keyList: keys }, _links: pageLinks(`${base}/v1/keys`, query, next) }));
  }

  @Delete(':id')
  @Requires('admin')
  @WriteRoute({
    name: 'revokeKey',
    summary: 'Revoke it, on every instance within five seconds',
    status: 204,
    codes: ['NOT_FOUND'],
  })
  @ApiId()
  revoke(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<void> {
    return this.keys.revoke(id, context);
  }
}
