import { ApiProperty } from '@nestjs/swagger';
import { type Status, STATUSES, type Transition, TRANSITIONS } from '../domain/lifecycle.js';
import { ApiLinks, type Links } from './links.js';

export class IndexResource {
  @ApiLinks({ self: '/v1', accounts: '/v1/accounts', events: '/v1/events' }) _links!: Links;
}

const PATHS = {
  self: '/v1',
  accounts: '/v1/accounts',
  search: '/v1/accounts{?q,status,email,userId,accountNumber,workflow,limit}',
  account: '/v1/accounts/{id}{?at}',
  events: '/v1/events',
  event: '/v1/events/{id}',
  retryWorkflows: '/v1/workflows/retry',
  lifecycle: '/v1/lifecycle',
  live: '/health/live',
  ready: '/health/ready',
  metrics: '/metrics',
  openapi: '/openapi.json',
  docs: '/docs',
  console: '/console',
};

export function indexResource(base: string): IndexResource {
  const link = (path: string): Links[string] => ({ href: base + path, templated: path.includes('{') || undefined });
  return { _links: Object.fromEntries(Object.entries(PATHS).map(([relation, path]) => [relation, link(path)])) };
}

export class LifecycleResource {
  @ApiProperty({ enum: STATUSES, isArray: true }) statuses!: readonly Status[];
  @ApiProperty({ type: [Object], example: [TRANSITIONS[3]] }) transitions!: readonly Omit<Transition, 'followUp'>[];
  @ApiProperty({
    type: 'object',
    additionalProperties: true,
    example: {
      accountCreated: {
        function: 'http',
        then: 'confirm',
        compensate: null,
        attempts: 20,
        backoffMs: 1000,
        timeoutMs: 10000,
      },
    },
  })
  actions!: Record<string, object>;
  @ApiLinks({ self: '/v1/lifecycle' }) _links!: Links;
}

export function lifecycleResource(actions: Record<string, object>, base: string): LifecycleResource {
  const transitions = TRANSITIONS.map(({ from, command, event, to, action }) => ({ from, command, event, to, action }));
  return { statuses: STATUSES, transitions, actions, _links: { self: { href: `${base}/v1/lifecycle` } } };
}
