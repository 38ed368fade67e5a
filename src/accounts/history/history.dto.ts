import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, Matches } from 'class-validator';
import { lastEpochMs } from '../../text/time.js';
import { Integer, Time, Types, Within, Words } from '../api/parameters.js';

export class ActivityQuery {
  @Words("A key's name, a token's subject, workflow, timer or import", 1, 255) actor?: string;
  @Types() type?: string[];
  @Integer("One account's events", 1) accountId?: number;
  @Within() organization?: string;
  @Time('At or after') since?: number;
  @Time('At or before, or on the day that a date alone names', lastEpochMs) until?: number;
  @Integer('50 by default', 1, 200) limit?: number;

  @ApiPropertyOptional({ description: 'A cursor from `next`' })
  @IsOptional()
  @Matches(/^\d{1,15}\.\d{1,16}$/, { message: 'must be a cursor from a next link' })
  after?: string;
}

export class EventListQuery {
  static readonly ignored = true;

  @Integer('The sequence to continue after', 0) after?: number;
}
