import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import type { Action } from '../domain/names.js';
import type { Progress, Workflow } from '../leases/progress.store.js';
import { ApiLinks, type Links, linksBelow, urlOf } from '../resources/links.js';
import { type HistoryEntry, OUTCOMES } from './workflow.store.js';

class WorkflowHistoryEntry {
  @ApiProperty(enumOf('Action')) action!: Action;
  @ApiProperty({ enum: OUTCOMES }) outcome!: HistoryEntry['outcome'];
  @ApiProperty({ ...INT64, example: 1797847204000 }) at!: number;
  @ApiProperty({ example: 'support-desk' }) actor!: string;
  @ApiPropertyOptional({ example: 'Billing is back' }) reason?: string;
}

export class WorkflowResource {
  @ApiProperty({ enum: ['settled', 'running', 'failed'], example: 'running' }) state!: Workflow['state'];
  @ApiPropertyOptional(enumOf('Action')) action?: Action;
  @ApiPropertyOptional({ type: 'integer', description: "Of the action's event. Retry and skip take it", example: 3 })
  sequence?: number;
  @ApiPropertyOptional({ type: 'integer', description: 'Attempts that have failed', example: 2 }) attempts?: number;
  @ApiPropertyOptional({ type: String, nullable: true, example: 'HTTP 503' }) lastError?: string | null;
  @ApiPropertyOptional({ description: 'Whether the last failure was a refusal, and not an outage' }) refused?: boolean;
  @ApiPropertyOptional({ ...INT64, nullable: true, example: 1797847204000 }) nextAttemptAt?: number | null;
  @ApiProperty({ type: [WorkflowHistoryEntry], description: 'The last 20, oldest first' })
  history!: WorkflowHistoryEntry[];
  @ApiLinks({ self: '/v1/accounts/1/workflow', retry: '/v1/accounts/1/workflow/retry' }) _links!: Links;
}

export function workflowResource(
  { account, workflow, history: entries }: Progress & { history: HistoryEntry[] },
  base: string,
): WorkflowResource {
  const history = entries.map((entry) => ({ ...entry, reason: entry.reason ?? undefined }));
  const url = urlOf(base, account);
  const _links = linksBelow(base, account, '/workflow');
  const { state, action, attempts, lastError, refused, nextAttemptAt } = workflow;
  if (state === 'settled') return { state, history, _links };
  return {
    state,
    action: action ?? undefined,
    sequence: workflow.sequence ?? undefined,
    attempts,
    lastError,
    refused,
    nextAttemptAt: nextAttemptAt?.getTime() ?? null,
    history,
    _links: { ..._links, retry: { href: `${url}/workflow/retry` }, skip: { href: `${url}/workflow/skip` } },
  };
}

export class RetriedResource {
  @ApiProperty({ type: 'integer', example: 3 }) count!: number;
  @ApiLinks({ running: '/v1/accounts?workflow=running' }) _links!: Links;
}

export function retriedResource(count: number, base: string): RetriedResource {
  return { count, _links: { running: { href: `${base}/v1/accounts?workflow=running` } } };
}
