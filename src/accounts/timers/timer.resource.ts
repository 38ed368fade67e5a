import { ApiProperty, ApiPropertyOptional, OmitType, PartialType } from '@nestjs/swagger';
import { CodedError } from '../../errors.js';
import { INT64 } from '../../http/openapi.js';
import { kindOf } from '../domain/names.js';
import { ApiLinks, type Links, linksBelow, ListOf } from '../resources/links.js';
import { Timer } from '../resources/timer.resource.js';
import type { AccountTimers, TimerState } from './get-timers.js';

export class TimerResource extends Timer {
  @ApiPropertyOptional({ type: 'integer', description: 'Only once it has been vetoed, or could not fire' })
  attempts?: number;
  @ApiPropertyOptional({ example: 'An invoice is still open' }) lastError?: string;
  @ApiLinks({ self: '/v1/accounts/1/timer', account: '/v1/accounts/1' }) _links!: Links;
}

export function timerResource({ account, timers }: AccountTimers, base: string): TimerResource {
  const { command, at, attempts, lastError } = timers.find(({ name }) => name === 'status') ?? {};
  if (!command || !at) throw new CodedError('NOT_FOUND', `This ${kindOf(account)} has no timer. Set one with PUT.`);
  return {
    command,
    at,
    attempts: attempts || undefined,
    lastError: lastError ?? undefined,
    _links: linksBelow(base, account, '/timer'),
  };
}

class ComingReminder {
  @ApiProperty({ example: 'trialEnding' }) action!: string;
  @ApiProperty(INT64) at!: number;
}

export class ListedTimer extends PartialType(OmitType(TimerResource, ['_links'])) {
  @ApiProperty({ example: 'status', description: 'status, idle, or one of your own' }) name!: string;
  @ApiProperty({ type: [ComingReminder] }) reminders!: ComingReminder[];
}

export class TimerListResource extends ListOf('timerList', ListedTimer, '/v1/accounts/1/timers') {
  @ApiPropertyOptional(INT64) lastSeenAt?: number;
}

export function listedTimer({ attempts, lastError, ...timer }: TimerState): ListedTimer {
  return { ...timer, attempts: attempts || undefined, lastError: lastError ?? undefined };
}

export function timerListResource({ account, timers, lastSeenAt }: AccountTimers, base: string): TimerListResource {
  return {
    lastSeenAt,
    _embedded: { timerList: timers.map(listedTimer) },
    _links: linksBelow(base, account, '/timers'),
  };
}
