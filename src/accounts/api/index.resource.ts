import { ApiProperty } from '@nestjs/swagger';
import { type Scope, SCOPES } from '../../config/api-keys.js';
import { ApiLinks, type Links } from '../resources/links.js';

class Caller {
  @ApiProperty({ example: 'support-desk', description: 'The actor of what it does' }) name!: string;
  @ApiProperty({ enum: SCOPES }) scope!: Scope;
}

export class IndexResource {
  @ApiProperty() caller!: Caller;
  @ApiLinks({ self: '/v1', accounts: '/v1/accounts', events: '/v1/events' }) _links!: Links;
}

const PATHS = {
  self: '/v1',
  accounts: '/v1/accounts',
  search: '/v1/accounts{?q,status,email,userName,externalId,userId,accountNumber,workflow,timer,order,limit}',
  account: '/v1/accounts/{id}{?at}',
  timer: '/v1/accounts/{id}/timer',
  organizations: '/v1/organizations',
  organization: '/v1/organizations/{key}{?at}',
  groups: '/v1/groups{?organization}',
  access: '/v1/access{?id,accountNumber,email,userName,externalId,organization}',
  keys: '/v1/keys',
  forecast: '/v1/forecast{?days,organization}',
  jobs: '/v1/jobs',
  brakes: '/v1/brakes',
  events: '/v1/events',
  event: '/v1/events/{id}',
  activity: '/v1/activity',
  actors: '/v1/actors',
  stats: '/v1/stats',
  actions: '/v1/actions',
  retryWorkflows: '/v1/workflows/retry',
  lifecycle: '/v1/lifecycle',
  live: '/health/live',
  ready: '/health/ready',
  metrics: '/metrics',
  openapi: '/openapi.json',
  docs: '/docs',
  console: '/console',
};

export function indexResource(caller: Caller, base: string, hasScim: boolean): IndexResource {
  const link = (path: string): Links[string] => ({ href: base + path, templated: path.includes('{') || undefined });
  return {
    caller,
    _links: Object.fromEntries(
      Object.entries({ ...PATHS, ...(hasScim && { scim: '/scim/v2' }) }).map(([relation, path]) => [
        relation,
        link(path),
      ]),
    ),
  };
}
