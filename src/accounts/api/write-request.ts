import { hash } from 'node:crypto';
import { applyDecorators, HttpCode, type Type } from '@nestjs/common';
import { ApiHeader, ApiQuery } from '@nestjs/swagger';
import { type ErrorCode, ValidationFailed } from '../../errors.js';
import { revisionsIn } from '../../http/entity-tags.js';
import type { Exchange } from '../../http/exchange.js';
import { ApiHal, ApiRoute } from '../../http/openapi.js';
import { pathOf } from '../../http/problem.js';
import type { WriteContext } from '../commands/write-context.js';
import type { IdempotencyKey } from '../store/idempotency-store.js';
import { WriteQuery } from './query.dto.js';

const ON_EVERY_WRITE: ErrorCode[] = [
  'VALIDATION_FAILED',
  'MALFORMED_JSON',
  'PRECONDITION_FAILED',
  'PAYLOAD_TOO_LARGE',
  'UNSUPPORTED_MEDIA_TYPE',
  'IDEMPOTENCY_KEY_REUSED',
  'WORKFLOW_FAILED',
];

/** Sets a write's usual status, and documents it along with what all writes share. */
export function WriteRoute(summary: string, status: number, resource?: Type, ...codes: ErrorCode[]): MethodDecorator {
  return applyDecorators(
    HttpCode(status),
    ApiRoute(summary, status, resource, ...codes, ...ON_EVERY_WRITE),
    ApiHal(202, resource, 'With ACID: stored, but the workflow is still running'),
    ApiQuery({ type: WriteQuery }),
    ApiHeader({ name: 'If-Match', required: false, description: "The account's ETag" }),
    ApiHeader({ name: 'Idempotency-Key', required: false, description: 'Makes the request safe to repeat' }),
  );
}

export function writeContext(http: Exchange): WriteContext {
  const { caller, headers } = http.request;
  return { actor: caller.actor, revisions: revisionsIn(headers['if-match']), idempotency: idempotencyKey(http) };
}

function idempotencyKey(http: Exchange): IdempotencyKey | undefined {
  const { caller, headers, method, url, query } = http.request;
  const key = headers['idempotency-key'];
  if (key === undefined) return undefined;
  if (key.length < 1 || key.length > 255) {
    throw new ValidationFailed([{ field: 'Idempotency-Key', message: 'must have 1 to 255 characters' }]);
  }
  // The same request may be sent with its members in another order, or to wait longer. The key itself is not stored,
  // so hashing it in keeps an erased person's details from being guessed from what is.
  const request = [key, method, pathOf(url), { ...(query as object), consistency: undefined }, http.json ?? {}];
  return { key: digest([caller.id, key]), request: digest(request) };
}

function digest(value: unknown): Buffer {
  const sorted = (_name: string, member: unknown): unknown =>
    typeof member === 'object' && member !== null && !Array.isArray(member)
      ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1)))
      : member;
  return hash('sha256', JSON.stringify(value, sorted), 'buffer');
}
