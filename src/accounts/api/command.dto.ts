import { applyDecorators } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { OneOf, Read, Rule, textFault } from '../../http/input.js';
import { type Action, ACTIONS, EVENT_TYPES, type EventType } from '../domain/lifecycle.js';
import { READ_ONLY } from './account.dto.js';

function Reason(): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ type: String, nullable: true, maxLength: 1000, example: 'Chargeback' }),
    IsOptional(),
    Read((value) => (value === '' ? null : value)),
    Rule((value) => textFault(value, 1, 1000)),
  );
}

export class CommandDto {
  @Reason() reason?: string | null;
}

export class PostedEventDto {
  static readonly ignored = [...READ_ONLY, 'accountId'];

  @ApiProperty({ enum: EVENT_TYPES, example: 'ACCOUNT_SUSPENDED' })
  @OneOf(EVENT_TYPES)
  type!: EventType;

  @Reason() reason?: string | null;
}

export class RetryFailedDto {
  @ApiPropertyOptional({ enum: ACTIONS, description: 'Only the workflows that failed at this action' })
  @IsOptional()
  @OneOf(ACTIONS)
  action?: Action | null;
}
