import { hash } from 'node:crypto';
import { createParamDecorator } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { invalid } from '../../errors.js';
import { jsonIn } from '../../http/body.js';
import { revisionsIn } from '../../http/entity-tags.js';
import { readInput } from '../../http/input.js';
import { pathOf } from '../../http/problem.js';
import { isScimPath } from '../../http/scim-problem.js';
import { isObject } from '../../text/values.js';
import type { IdempotencyKey } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { WriteQuery } from './query.dto.js';

export const Context = createParamDecorator((_data: unknown, context) => contextOf(context.getArgByIndex(0)));

/** What every write takes from its caller, its query and its headers. */
export function contextOf(request: FastifyRequest): WriteContext {
  const { caller, headers, method, url } = request;
  const { consistency, reason } = url.includes('?') ? readInput(WriteQuery, request.query) : new WriteQuery();
  const revisions = revisionsIn(headers['if-match']);
  // On a command or a timer, If-None-Match would be about that resource, which has no ETag.
  const isOnAccount = method !== 'POST' && /^\/(v1|scim\/v2)\/\w+\/[^/]+\/?$/.test(pathOf(url));
  return {
    actor: caller.actor,
    isAdmin: caller.scope === 'admin' || caller.scope === 'scim',
    reason,
    cause: { source: isScimPath(url) ? 'scim' : 'request', requestId: request.id, trace: request.span?.traceparent },
    consistency,
    revisions: revisions === 'any' ? undefined : revisions,
    exceptRevisions: isOnAccount ? revisionsIn(headers['if-none-match']) : undefined,
    idempotency: idempotencyKey(request),
  };
}

/** A reason in the body comes before one in the query. */
export function because(reason: string | null | undefined, context: WriteContext): WriteContext {
  return reason ? { ...context, reason } : context;
}

function idempotencyKey({ caller, headers, method, url, query, body }: FastifyRequest): IdempotencyKey | undefined {
  const key = headers['idempotency-key'];
  if (key === undefined) return undefined;
  if (key.length < 1 || key.length > 255) {
    throw invalid('Idempotency-Key', 'must have 1 to 255 characters');
  }
  // The same request may be sent with its members in another order, or to wait longer. The key itself is not stored,
  // so hashing it in keeps an erased person's details from being guessed from what is.
  const request = [key, method, pathOf(url), { ...(query as object), consistency: undefined }, jsonIn({ body }) ?? {}];
  return { key: digest([caller.id, key]), request: digest(request) };
}

function digest(value: unknown): Buffer {
  const sorted = (_name: string, member: unknown): unknown =>
    isObject(member) ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1))) : member;
  return hash('sha256', JSON.stringify(value, sorted), 'buffer');
}
