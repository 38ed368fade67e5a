import { SCIM_ROOT } from '../../http/scim-problem.js';
import {
  type Attribute,
  CORE,
  CORE_ATTRIBUTES,
  CORE_GROUP,
  ENTERPRISE,
  ENTERPRISE_ATTRIBUTES,
  GROUP_ATTRIBUTES,
} from './attributes.js';
import { LARGEST_PAGE } from './search.js';

export interface Described {
  id: string;
  [member: string]: unknown;
}

function resource(resourceType: string, base: string, path: string): object {
  return {
    schemas: [`urn:ietf:params:scim:schemas:core:2.0:${resourceType}`],
    meta: { resourceType, location: `${base}${SCIM_ROOT}/${path}` },
  };
}

export function serviceProviderConfig(base: string): object {
  return {
    ...resource('ServiceProviderConfig', base, 'ServiceProviderConfig'),
    patch: { supported: true },
    bulk: { supported: false, maxOperations: 0, maxPayloadSize: 0 },
    filter: { supported: true, maxResults: LARGEST_PAGE },
    changePassword: { supported: false },
    sort: { supported: false },
    etag: { supported: true },
    authenticationSchemes: [
      {
        type: 'oauthbearertoken',
        name: 'Bearer token',
        description: 'An API key, or a token from the OIDC issuer',
        primary: true,
      },
    ],
  };
}

export function resourceTypes(base: string): Described[] {
  const schemaExtensions = [{ schema: ENTERPRISE, required: false }];
  return [
    {
      ...resource('ResourceType', base, 'ResourceTypes/User'),
      id: 'User',
      name: 'User',
      description: 'An account',
      endpoint: '/Users',
      schema: CORE,
      schemaExtensions,
    },
    {
      ...resource('ResourceType', base, 'ResourceTypes/Group'),
      id: 'Group',
      name: 'Group',
      description: 'A group of accounts',
      endpoint: '/Groups',
      schema: CORE_GROUP,
    },
  ];
}

export function schemas(base: string): Described[] {
  const schema = (id: string, name: string, description: string, attributes: Attribute[]): Described => ({
    ...resource('Schema', base, `Schemas/${id}`),
    id,
    name,
    description,
    attributes: attributes.map((attribute) => described(attribute)),
  });
  return [
    schema(CORE, 'User', 'An account', CORE_ATTRIBUTES),
    schema(ENTERPRISE, 'EnterpriseUser', 'Its place in an organization', ENTERPRISE_ATTRIBUTES),
    schema(CORE_GROUP, 'Group', 'A group of accounts', GROUP_ATTRIBUTES),
  ];
}

function described(attribute: Attribute, inherited = 'readWrite'): object {
  const { name, mutability = inherited, subAttributes } = attribute;
  const defaults = { multiValued: false, required: false, caseExact: false, returned: 'default', uniqueness: 'none' };
  return {
    name,
    description: name,
    ...defaults,
    ...(attribute as object),
    mutability,
    subAttributes: subAttributes?.map((sub) => described(sub, mutability)),
  };
}
