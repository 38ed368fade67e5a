import { applyDecorators } from '@nestjs/common';
import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, Matches } from 'class-validator';
import type { Consistency } from '../../config/settings.js';
import { Named, OneOf, Read, Rule } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import { lastEpochMs } from '../../text/time.js';
import { digitsAsNumber, integerFault, textFault } from '../../text/values.js';
import type { Action, Status } from '../domain/lifecycle.js';
import type { Cursor } from '../feed/feed.js';
import { Reason, Time } from './command.dto.js';

function Integer(description: string, minimum: number, maximum?: number): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ ...(maximum ? { type: 'integer' } : INT64), description, minimum, maximum }),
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

/** `KnownTypesPipe` checks the names. */
function Types(): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({
      type: String,
      description: 'Event types, separated by commas',
      example: 'ACCOUNT_SUSPENDED,ACCOUNT_ARCHIVED',
    }),
    IsOptional(),
    Read((value) => [...new Set([value].flat().flatMap((text) => String(text).split(/\s*,\s*/)))]),
  );
}

export class WriteQuery {
  static readonly ignored: true | string[] = true;

  @Choice('ACID answers once the workflow has settled', ['BASE', 'ACID'])
  @Read((value) => (typeof value === 'string' ? value.toUpperCase() : value))
  consistency?: Consistency;

  @Reason() reason?: string | null;
}

// Where a query filters, a misspelt parameter is refused: ignoring it would select everything.

export class RetryFailedQuery extends WriteQuery {
  static override readonly ignored = [];

  @Named('Action', { description: 'As in the body' }) action?: Action;
}

export class AccountListQuery {
  @Named('Status', { description: 'Accounts in this status' }) status?: Status;

  @Text('The whole address, in any letter case', 1, 254)
  // No address has a space, so it is a + that was not escaped.
  @Read((value) => (typeof value === 'string' ? value.replaceAll(' ', '+') : value))
  email?: string;

  @Text('The whole user name, in any letter case', 1, 254) userName?: string;
  @Text('The id in the system that the account came from', 1, 255) externalId?: string;
  @Integer("One user's accounts", 1) userId?: number;
  @Text('The whole number', 1, 64) accountNumber?: string;
  @Text('The starts of words in the names, user name, account number or address', 0, 401) q?: string;
  @Choice('Accounts whose workflow is in this state', ['failed', 'running']) workflow?: 'failed' | 'running';
  @Choice('Accounts that have a timer, or one that is past its deadline', ['set', 'overdue']) timer?: 'set' | 'overdue';
  @Choice('By id; oldest by default', ['oldest', 'newest']) order?: 'oldest' | 'newest';
  @Integer('50 by default', 1, 200) limit?: number;
  @Integer('The id to continue after', 0) after?: number;
}

export class ActivityQuery {
  @Text("A key's name, a token's subject, workflow, timer or import", 1, 255) actor?: string;
  @Types() type?: string[];
  @Integer("One account's events", 1) accountId?: number;
  @Time('At or after') since?: number;
  @Time('At or before, or on the day that a date alone names', lastEpochMs) until?: number;
  @Integer('50 by default', 1, 200) limit?: number;

  @ApiPropertyOptional({ description: 'A cursor from `next`' })
  @IsOptional()
  @Matches(/^\d{1,15}\.\d{1,16}$/, { message: 'must be a cursor from a next link' })
  after?: string;
}

export class AccountQuery {
  static readonly ignored = true;

  @Time('The account as it was then') at?: number;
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
  @Types() type?: string[];
  @Integer("One account's events", 1) accountId?: number;
}
