import { Controller, Get, Param, Post, UseInterceptors } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { CodedError } from '../../errors.js';
import { type Hal, HalInterceptor } from '../../http/hal.js';
import { SCIM_ROOT } from '../../http/scim-problem.js';
import { listOf, scim } from './answers.js';
import { type Described, resourceTypes, schemas, serviceProviderConfig } from './discovery.js';

/** What the service supports, and the answers for what it does not. */
@ApiExcludeController()
@UseInterceptors(HalInterceptor)
@Controller(SCIM_ROOT)
export class DiscoveryController {
  @Get('ServiceProviderConfig')
  @Requires('read')
  config(): Hal<object> {
    return scim(serviceProviderConfig);
  }

  @Get(['ResourceTypes', 'ResourceTypes/:name'])
  @Requires('read')
  resourceTypes(@Param('name') name?: string): Hal<object> {
    return scim((base) => allOrOne(resourceTypes(base), name));
  }

  @Get(['Schemas', 'Schemas/:name'])
  @Requires('read')
  schemas(@Param('name') name?: string): Hal<object> {
    return scim((base) => allOrOne(schemas(base), name));
  }

  @Post('Bulk')
  @Requires('write')
  bulk(): never {
    throw new CodedError('NOT_IMPLEMENTED', 'Bulk requests are not supported. Send each by itself.');
  }
}

function allOrOne(resources: Described[], id?: string): object {
  const found = id ? resources.find((resource) => resource.id.toLowerCase() === id.toLowerCase()) : listOf(resources);
  if (!found) throw new CodedError('NOT_FOUND', 'Nothing here has this id.');
  return found;
}
