import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { INT64 } from '../../http/openapi.js';
import { Integer, Reason, Words } from '../api/parameters.js';
import { ListOf } from '../resources/links.js';

export class HoldDto {
  @Reason() reason?: string | null;
  @Words("For the count of one organization's SCIM", 1, 64) organization?: string;
}

export class ReleaseDto extends HoldDto {
  @Integer('Permits for a day, beyond the limit. By default, one for each account that waits', 0, 100_000_000)
  allow?: number;

  @Integer('Release it only if this is still its `since`', 0, Number.MAX_SAFE_INTEGER) since?: number;
}

export class BrakeResource {
  @ApiProperty({ example: 'massSuspension' }) name!: string;
  @ApiPropertyOptional() organization?: string;
  @ApiProperty({ enum: ['open', 'holding'] }) state!: 'open' | 'holding';
  @ApiPropertyOptional({ ...INT64, description: 'When it last held, or was released' }) since?: number;
  @ApiProperty(INT64) waiting!: number;
  @ApiPropertyOptional({ description: 'Who held or released it then. Nobody, if it reached its limit' }) actor?: string;
  @ApiPropertyOptional() reason?: string;
  @ApiPropertyOptional({ type: [String] }) commands?: string[];
  @ApiPropertyOptional(INT64) most?: number;
  @ApiPropertyOptional(INT64) perMs?: number;
}

export class BrakeListResource extends ListOf('brakeList', BrakeResource, '/v1/brakes') {}
