import { ApiPropertyOptional } from '@nestjs/swagger';
import { accountUrl, ApiLinks, type Links } from '../resources/links.js';
import { Timer } from '../resources/timer.resource.js';
import type { TimerState } from './timer.store.js';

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
