import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, NotFoundException } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isUnavailable } from '../database/failures.js';
import { CodedError } from '../errors.js';
import { log } from '../monitoring/log.js';
import { pathOf, PROBLEM_TYPE, problemOf } from './problem.js';
import { isScimPath, SCIM_TYPE, scimProblemOf } from './scim-problem.js';

declare module 'fastify' {
  interface FastifyInstance {
    servesScim: boolean;
  }
}

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

@Catch()
export class ProblemFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    sendProblem(error, http.getRequest(), http.getResponse());
  }
}

export function sendProblem(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const error = explain(thrown, request);
  const { status, type, body } = envelopeOf(error, request, request.server.servesScim);
  if (status >= 500 && thrown !== error) log.error({ err: thrown, requestId: request.id }, 'A request failed');
  const challenge = challengeFor(error, request);
  if (challenge) reply.header('www-authenticate', challenge);
  if (status === 405) reply.header('allow', (error.facts.allow as string[]).join(', '));
  if (status === 429 || status === 503) reply.header('retry-after', error.code === 'BRAKE_HOLDING' ? '60' : '1');
  reply.headers({ 'x-request-id': request.id, 'content-type': type, 'cache-control': 'no-store' });
  reply.status(status).serializer(JSON.stringify).send(body);
}

/** An RFC 9457 problem, or under SCIM's root that protocol's own envelope. */
export function envelopeOf(
  error: CodedError,
  request: { id: string; method: string; url: string },
  servesScim: boolean,
): { status: number; type: string; body: object } {
  const isScim = servesScim && isScimPath(request.url);
  const body = isScim ? scimProblemOf(error) : problemOf(error, request);
  return { status: Number(body.status), type: isScim ? SCIM_TYPE : PROBLEM_TYPE, body };
}

/** RFC 6750. A request without a token gets no error code. */
function challengeFor({ code, facts }: CodedError, { headers }: FastifyRequest): string | undefined {
  if (code === 'UNAUTHENTICATED')
    return /^Bearer +\S/i.test(headers.authorization ?? '') ? 'Bearer error="invalid_token"' : 'Bearer';
  return typeof facts.requiredScope === 'string'
    ? `Bearer error="insufficient_scope", scope="accounts:${facts.requiredScope}"`
    : undefined;
}

export function methodNotAllowed(method: string, allow: readonly string[]): CodedError {
  return new CodedError('METHOD_NOT_ALLOWED', `${method} is not possible here. Use ${allow.join(' or ')}.`, { allow });
}

/** Only our own words reach a client: those of a framework or a driver may quote SQL or data. */
function explain(error: unknown, request: FastifyRequest): CodedError {
  if (error instanceof CodedError) return error;
  if (error instanceof NotFoundException) return unrouted(request);
  const status =
    error instanceof HttpException ? error.getStatus() : (Object(error) as { statusCode?: number }).statusCode;
  if (status === 413)
    return new CodedError('PAYLOAD_TOO_LARGE', `Send a body of at most ${request.routeOptions.bodyLimit} bytes.`);
  if (status === 415) return new CodedError('UNSUPPORTED_MEDIA_TYPE', 'Send the body as application/json.');
  if (status && status < 500) {
    return new CodedError(
      'BAD_REQUEST',
      'The request cannot be read. Check the escapes and length of its path, and its Content-Length.',
    );
  }
  if (isUnavailable(error)) return new CodedError('UNAVAILABLE', 'The database is down or busy. Try again shortly.');
  return new CodedError('INTERNAL_ERROR', 'Something went wrong in the service. Quote the requestId to its operator.');
}

/** The router reports a wrong method like an unknown path. */
function unrouted(request: FastifyRequest): CodedError {
  const url = pathOf(request.url);
  const allow = METHODS.filter((method) => request.server.findRoute({ method, url }) as unknown);
  if (allow.length > 0 && !allow.some((method) => method === request.method))
    return methodNotAllowed(request.method, allow);
  return new CodedError('NOT_FOUND', 'Nothing is at this path. The API starts at /v1, unless this is a worker.');
}
