import { type Envelope, Hal } from '../../http/hal.js';
import { SCIM_TYPE } from '../../http/scim-problem.js';

export function scim(render: (base: string) => object, envelope?: Envelope): Hal<object> {
  return new Hal(render, { ...envelope, type: SCIM_TYPE });
}

export function listOf(Resources: object[], totalResults = Resources.length, startIndex = 1): object {
  return {
    schemas: ['urn:ietf:params:scim:api:messages:2.0:ListResponse'],
    totalResults,
    startIndex,
    itemsPerPage: Resources.length,
    Resources,
  };
}
