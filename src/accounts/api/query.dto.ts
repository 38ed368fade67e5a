import { applyDecorators } from '@nestjs/common';
import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, isISO8601 } from 'class-validator';
import type { Consistency } from '../../config/settings.js';
import { digitsAsNumber, integerFault, OneOf, Read, Rule, textFault } from '../../http/input.js';
import { type Action, ACTIONS, type Status, STATUSES } from '../domain/lifecycle.js';
import type { Cursor } from '../stream/feed.js';

function Integer(description: string, minimum: number, maximum?: number): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ type: 'integer', description, minimum, maximum }),
    IsOptional(),
    Read(digitsAsNumber),
    Rule((value) => integerFault(value, minimum, maximum)),
  );
}

function Text(description: string, min: number, maxLength: number): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ description, maxLength }),
    IsOptional(),
    Rule((value) => textFault(value, min, maxLength)),
  );
}

function Choice(description: string, choices: readonly string[]): PropertyDecorator {
  return applyDecorators(ApiPropertyOptional({ description, enum: choices }), IsOptional(), OneOf(choices));
}

/** A time without an offset is UTC. A `+` that was not escaped arrives as a space. */
function epochMs(value: unknown): unknown {
  if (typeof value !== 'string' || /^\d+$/.test(value)) return digitsAsNumber(value);
  const iso = value.replace(/(T[\d:.]+) (\d\d:?\d\d)$/, '$1+$2').replace(/[T ][\d:.]+$/, '$&Z');
  return /^\d{4}-\d\d-\d\d/.test(iso) && isISO8601(iso, { strict: true }) ? Date.parse(iso) : value;
}

export class WriteQuery {
  static readonly ignored: true | string[] = true;

  @Choice('ACID answers once the workflow has settled', ['BASE', 'ACID'])
  @Read((value) => (typeof value === 'string' ? value.toUpperCase() : value))
  consistency?: Consistency;
}

// Where a query filters, a misspelt parameter is refused: ignoring it would select everything.

export class RetryFailedQuery extends WriteQuery {
  static override readonly ignored = [];

  @Choice('As in the body', ACTIONS) action?: Action;
}

export class AccountListQuery {
  @Choice('Accounts in this status', STATUSES) status?: Status;
  @Text('The whole address, in any letter case', 1, 254) email?: string;
  @Integer("One user's accounts", 1) userId?: number;
  @Text('The whole number', 1, 64) accountNumber?: string;
  @Text('The start of a first name, a last name, both, or an address', 0, 401) q?: string;
  @Choice('Accounts whose workflow is in this state', ['failed', 'running']) workflow?: 'failed' | 'running';
  @Integer('50 by default', 1, 200) limit?: number;
  @Integer('The id to continue after', 0) after?: number;
}

export class AccountQuery {
  static readonly ignored = true;

  @ApiPropertyOptional({ type: String, description: 'The account as it was then: ISO 8601 or epoch milliseconds' })
  @IsOptional()
  @Read(epochMs)
  @Rule((value) => (Number.isFinite(value) ? undefined : 'must be an ISO 8601 time or epoch milliseconds'))
  at?: number;
}

export class EventListQuery {
  static readonly ignored = true;

  @Integer('The sequence to continue after', 0) after?: number;
}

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
}
