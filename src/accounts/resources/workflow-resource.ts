import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { type Action, ACTIONS } from '../domain/lifecycle.js';
import type { Progress, Workflow } from '../store/workflow-store.js';
import { accountUrl, ApiLinks, type Links } from './links.js';

export class WorkflowResource {
  @ApiProperty({ enum: ['settled', 'running', 'failed'], example: 'running' }) state!: Workflow['state'];
  @ApiPropertyOptional({ enum: ACTIONS, example: 'accountActivated' }) action?: Action;
  @ApiPropertyOptional({ description: 'Attempts that have failed', example: 2 }) attempts?: number;
  @ApiPropertyOptional({ type: String, nullable: true, example: 'HTTP 503' }) lastError?: string | null;
  @ApiPropertyOptional({ type: Number, nullable: true, example: 1797847204000 }) nextAttemptAt?: number | null;
  @ApiLinks({ self: '/v1/accounts/1/workflow', retry: '/v1/accounts/1/workflow/retry' }) _links!: Links;
}

export function workflowResource({ account, workflow }: Progress, base: string): WorkflowResource {
  const url = accountUrl(base, account.id);
  const _links = { self: { href: `${url}/workflow` }, account: { href: url } };
  const { state, action, attempts, lastError, nextAttemptAt } = workflow;
  if (state === 'settled') return { state, _links };
  return {
    state,
    action: action ?? undefined,
    attempts,
    lastError,
    nextAttemptAt: nextAttemptAt?.getTime() ?? null,
    _links: { ..._links, retry: { href: `${url}/workflow/retry` }, skip: { href: `${url}/workflow/skip` } },
  };
}

export class RetriedResource {
  @ApiProperty({ example: 3 }) count!: number;
  @ApiLinks({ running: '/v1/accounts?workflow=running' }) _links!: Links;
}

export function retriedResource(count: number, base: string): RetriedResource {
  return { count, _links: { running: { href: `${base}/v1/accounts?workflow=running` } } };
}
