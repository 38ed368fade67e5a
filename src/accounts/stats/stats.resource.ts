import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { INT64 } from '../../http/openapi.js';
import { ApiLinks, type Links } from '../resources/links.js';

class WorkflowCounts {
  @ApiProperty(INT64) running!: number;
  @ApiProperty(INT64) failed!: number;
}

class TimerCounts {
  @ApiProperty(INT64) set!: number;
  @ApiProperty(INT64) overdue!: number;
}

export class StatsResource {
  @ApiProperty({
    type: 'object',
    additionalProperties: INT64,
    example: { ACCOUNT_ACTIVE: 12 },
    description: 'By status, without erased ones',
  })
  accounts!: Record<string, number>;
  @ApiPropertyOptional({ type: 'object', additionalProperties: INT64, description: 'Likewise, if there are any' })
  organizations?: Record<string, number>;
  @ApiProperty() workflows!: WorkflowCounts;
  @ApiProperty() timers!: TimerCounts;
  @ApiLinks({ self: '/v1/stats' }) _links!: Links;
}

export type Stats = Omit<StatsResource, '_links'>;

export function statsResource(stats: Stats, base: string): StatsResource {
  return { ...stats, _links: { self: { href: `${base}/v1/stats` } } };
}
