import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { INT64 } from '../../http/openapi.js';
import { ApiLinks, type Links, ListOf } from '../resources/links.js';
import type { ItemResult } from './item.store.js';
import { type Job, JOB_STATES, type JobState } from './job.store.js';
import { ITEM_OUTCOMES, type ItemOutcome, type Task } from './task.js';

const FREE = { type: 'object', additionalProperties: true } as const;
const COUNTS = { type: 'object', additionalProperties: INT64 } as const;

export class JobResource {
  @ApiProperty(INT64) id!: number;
  @ApiProperty({ enum: JOB_STATES }) state!: JobState;
  @ApiProperty({ enum: ['command', 'undo', 'retime', 'eraseOrganization', 'sync'] }) kind!: string;
  @ApiPropertyOptional({ example: 'suspend' }) command?: string;
  @ApiPropertyOptional({ ...FREE, description: 'Without the values that could describe a person' }) where?: object;
  @ApiPropertyOptional(FREE) undo?: object;
  @ApiPropertyOptional(FREE) retime?: object;
  @ApiPropertyOptional({ description: 'The one that it erases' }) organization?: string;
  @ApiPropertyOptional() reason?: string;
  @ApiProperty(INT64) createdAt!: number;
  @ApiProperty() createdBy!: string;
  @ApiProperty({ description: 'To run, cancel or undo it' }) needsAdmin!: boolean;
  @ApiPropertyOptional() runBy?: string;
  @ApiProperty(INT64) total!: number;
  @ApiProperty({ ...COUNTS, description: `By outcome: ${ITEM_OUTCOMES.join(', ')}` }) counts!: Record<string, number>;
  @ApiProperty({ ...COUNTS, description: 'The actions whose functions it would call, and how often' }) actions!: Record<
    string,
    number
  >;
  @ApiPropertyOptional({ ...INT64, description: 'Of a retiming: those whose deadline would be past, and so moves out' })
  dueNow?: number;
  @ApiLinks({ self: '/v1/jobs/1', items: '/v1/jobs/1/items', run: '/v1/jobs/1/run' }) _links!: Links;
}

export class JobListResource extends ListOf('jobList', JobResource, '/v1/jobs') {}

export type CountedJob = Job & { counts: Record<ItemOutcome, number> };

export function jobResource(
  { id, state, task, reason, createdAt, createdBy, needsAdmin, runBy, total, counts, summary }: CountedJob,
  base: string,
): JobResource {
  const { kind, command, where, undo, retime, organization } = task as Partial<JobResource> & Pick<Task, 'kind'>;
  const { dueNow = 0, ...actions } = summary;
  const self = `${base}/v1/jobs/${id}`;
  return {
    id,
    state,
    kind,
    command,
    where,
    undo,
    retime,
    organization,
    reason: reason ?? undefined,
    createdAt,
    createdBy,
    needsAdmin,
    runBy: runBy ?? undefined,
    total,
    counts,
    actions,
    dueNow: retime && dueNow,
    _links: {
      self: { href: self },
      items: { href: `${self}/items` },
      run: state === 'preview' ? { href: `${self}/run` } : undefined,
      cancel: state === 'done' || state === 'cancelled' ? undefined : { href: `${self}/cancel` },
    },
  };
}

class JobItem {
  @ApiPropertyOptional(INT64) accountId?: number;
  @ApiPropertyOptional({ ...INT64, description: 'In place of accountId' }) organizationId?: number;
  @ApiPropertyOptional() organization?: string;
  @ApiProperty({ enum: ITEM_OUTCOMES }) outcome!: ItemOutcome;
  @ApiPropertyOptional() detail?: string;
}

export class JobItemListResource extends ListOf('jobItemList', JobItem, '/v1/jobs/1/items') {}

export function jobItem({ accountId, key, outcome, detail }: ItemResult & { key: string | null }): JobItem {
  return {
    ...(key ? { organizationId: accountId, organization: key } : { accountId }),
    outcome,
    detail: detail ?? undefined,
  };
}
