import { ApiProperty } from '@nestjs/swagger';
import { INT64 } from '../../http/openapi.js';

export class Timer {
  @ApiProperty({ example: 'activate' }) command!: string;
  @ApiProperty({ ...INT64, example: 1798106400000 }) at!: number;
}

/** PostgreSQL reorders an object's members, and an answer should read the same from the cache and from the table. */
export function timerOf(timer: Timer | null): Timer | undefined {
  return timer ? { command: timer.command, at: timer.at } : undefined;
}
