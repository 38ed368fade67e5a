// Decorators that read, check and document one member of a query or a body.
import { applyDecorators } from '@nestjs/common';
import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { OneOf, Read, Rule } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import { epochMs, timeFault } from '../../text/time.js';
import { digitsAsNumber, integerFault, textFault } from '../../text/values.js';

export function Integer(description: string, minimum: number, maximum?: number): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ ...(maximum ? { type: 'integer' } : INT64), description, minimum, maximum }),
    IsOptional(),
    Read(digitsAsNumber),
    Rule((value) => integerFault(value, minimum, maximum)),
  );
}

export function Words(description: string, min: number, maxLength: number): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ description, maxLength }),
    IsOptional(),
    Rule((value) => textFault(value, min, maxLength)),
  );
}

export function Choice(description: string, choices: readonly string[]): PropertyDecorator {
  return applyDecorators(ApiPropertyOptional({ description, enum: choices }), IsOptional(), OneOf(choices));
}

/** `KnownTypesPipe` checks them. */
export function Types(): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({
      type: String,
      description: 'Event types, separated by commas',
      example: 'ACCOUNT_SUSPENDED,ACCOUNT_ARCHIVED',
    }),
    IsOptional(),
    Read(listIn),
  );
}

/** `WithinPipe` finds the organization. */
export function Within(): PropertyDecorator {
  return Words('Only what belongs to the organization with this key', 1, 64);
}

/** A list, which has commas in a URL and is an array in JSON. */
export function listIn(value: unknown): unknown[] {
  return [
    ...new Set(
      [value].flat().flatMap((item) => (typeof item === 'string' ? item.split(',').map((text) => text.trim()) : item)),
    ),
  ];
}

export function Reason(): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({ type: String, nullable: true, maxLength: 1000 }),
    IsOptional(),
    Read((value) => (value === '' ? null : value)),
    Rule((value) => textFault(value, 1, 1000)),
  );
}

export function Time(description: string, read = epochMs): PropertyDecorator {
  return applyDecorators(
    ApiPropertyOptional({
      oneOf: [{ type: 'string' }, { type: 'integer', format: 'int64' }],
      description: `${description}: ISO 8601 or epoch milliseconds`,
    }),
    IsOptional(),
    Read(read),
    Rule(timeFault),
  );
}
