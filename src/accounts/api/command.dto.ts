import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { Named, Nested, Read, Rule } from '../../http/input.js';
import { DURATION_FORMS, durationMs } from '../../text/time.js';
import { textFault } from '../../text/values.js';
import type { CommandName, EventType } from '../domain/names.js';
import type { TimerRequest } from '../domain/timers.js';
import { READ_ONLY } from './account.dto.js';
import { Reason, Time } from './parameters.js';

export class TimerDto implements TimerRequest {
  static readonly ignored = ['attempts', 'lastError', '_links'];

  @ApiPropertyOptional({ type: String, example: 'activate', description: 'One that the status allows, or erase' })
  @IsOptional()
  @Rule((value) => textFault(value, 1, 64))
  command?: CommandName | null;

  @Time('When it fires') at?: number | null;

  @ApiPropertyOptional({ type: String, example: '3d', description: `In place of at: ${DURATION_FORMS}` })
  @IsOptional()
  // A bare number has no unit, so it stays text for the rule to refuse.
  @Read((value) => durationMs(value) ?? JSON.stringify(value))
  @Rule((value) => (typeof value === 'number' ? undefined : `must be ${DURATION_FORMS}`))
  after?: number | null;
}

export class SetTimerDto extends TimerDto {
  @Reason() reason?: string | null;
}

export class CommandDto {
  @Reason() reason?: string | null;

  @ApiPropertyOptional({
    type: TimerDto,
    nullable: true,
    description: "In place of the new status's own timer; null for none",
  })
  @Nested(TimerDto)
  timer?: TimerDto | null;
}

export class PostedEventDto extends CommandDto {
  static readonly ignored = [...READ_ONLY, 'accountId', 'organizationId', 'organization'];

  @Named('EventType', { required: true }) type!: EventType;
}
