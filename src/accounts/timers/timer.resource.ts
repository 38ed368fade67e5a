import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { INT64 } from '../../http/openapi.js';
import type { TimerState } from './timer.store.js';
import { accountUrl, ApiLinks, type Links } from '../resources/links.js';

export class Timer {
  @ApiProperty({ example: 'activate' }) command!: string;
  @ApiProperty({ ...INT64, example: 1798106400000 }) at!: number;
}

export class TimerResource extends Timer {
  @ApiPropertyOptional({ type: 'integer', description: 'Only once it has been vetoed, or could not fire' })
  attempts?: number;
  @ApiPropertyOptional({ example: 'An invoice is still open' }) lastError?: string;
  @ApiLinks({ self: '/v1/accounts/1/timer', account: '/v1/accounts/1' }) _links!: Links;
}

export function timerResource(
  { accountId, command, at, attempts, lastError }: TimerState,
  base: string,
): TimerResource {
  const account = accountUrl(base, accountId);
  const _links = { self: { href: `${account}/timer` }, account: { href: account } };
  return { command, at, attempts: attempts || undefined, lastError: lastError ?? undefined, _links };
}

/** PostgreSQL reorders an object's members, and an answer should read the same from the cache and from the table. */
export function timerOf(timer: Timer | null): Timer | undefined {
  return timer ? { command: timer.command, at: timer.at } : undefined;
}
