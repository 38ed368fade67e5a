import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { Read, Rule } from '../../http/input.js';
import { digitsAsNumber, integerFault } from '../../text/values.js';
import { Integer, Types, Within } from '../api/parameters.js';
import type { Cursor } from './feed.js';

export function cursorFault(value: unknown): string | undefined {
  return value === 'now' || !integerFault(value, 0) ? undefined : 'must be "now", or a cursor that the feed gave out';
}

export class FeedQuery {
  static readonly ignored = true;

  @ApiPropertyOptional({ type: String, description: 'A cursor from `next`, or `now`' })
  @IsOptional()
  @Read(digitsAsNumber)
  @Rule(cursorFault)
  after?: Cursor;

  @Integer('100 by default', 1, 1000) limit?: number;
  @Types() type?: string[];
  @Integer("One account's events", 1) accountId?: number;
  @Within() organization?: string;
}
