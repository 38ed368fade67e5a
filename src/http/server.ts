import { randomUUID } from 'node:crypto';
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Settings } from '../config/settings.js';
import { TIMEOUTS } from '../config/timeouts.js';
import { CodedError } from '../errors.js';
import { log } from '../monitoring/log.js';
import { baseFinder, isHealthCheck } from './base.js';
import { bodyLimitOf, JsonBody, MAX_BODY_BYTES } from './body.js';
import { envelopeOf, sendProblem } from './problem.filter.js';
import { canonicalScimUrl } from './scim-problem.js';

const MAX_HEADER_BYTES = 16 * 1024;
// Load balancers keep an idle connection for up to 600 s, and answer 502 if we close it just as they reuse it.
const IDLE_TIMEOUT_MS = 720_000;
const OUR_HEADERS = [
  'ETag',
  'Location',
  'Retry-After',
  'Idempotency-Replayed',
  'X-Request-Id',
  'WWW-Authenticate',
  'Allow',
];

/** Fastify, with its limits, and with the envelope on the failures that never reach Nest's filter. */
export function createServer(settings: Settings): FastifyAdapter {
  const adapter = new FastifyAdapter({
    skipMiddie: true,
    trustProxy: settings.trustProxy,
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: TIMEOUTS.requestMs,
    keepAliveTimeout: IDLE_TIMEOUT_MS,
    http: {
      headersTimeout: TIMEOUTS.requestMs,
      connectionsCheckingInterval: 1000,
      maxHeaderSize: MAX_HEADER_BYTES,
      requireHostHeader: false,
    },
    return503OnClosing: false,
    routerOptions: { ignoreTrailingSlash: true },
    genReqId: requestId,
    rewriteUrl: settings.scim ? ({ url = '' }: IncomingMessage) => canonicalScimUrl(url) : undefined,
    frameworkErrors: (error: Error, request: FastifyRequest, reply: FastifyReply) => {
      log.info({ requestId: request.id, method: request.method, status: 400 }, 'request');
      sendProblem(error, request, reply);
    },
    clientErrorHandler: (cause: Error, socket: Socket) => refuseConnection(cause, socket, settings.scim),
  });

  const fastify = adapter.getInstance();
  // Node would answer an Expect that it does not know with a bare 417. RFC 9110 lets a server ignore it instead.
  fastify.server.on('checkExpectation', (request, response) => fastify.server.emit('request', request, response));
  fastify.addHook('onRoute', (route) => void (route.bodyLimit = bodyLimitOf(route.url)));
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', { parseAs: 'buffer' }, (request, body: Buffer, done) =>
    done(null, new JsonBody(body, request.headers)),
  );
  fastify.decorate('servesScim', settings.scim).decorateRequest('base', '');
  const baseOf = baseFinder(settings);
  fastify.addHook('onRequest', (request, reply, done) => {
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
    request.base = baseOf(request) ?? '';
    if (request.base || isHealthCheck(request)) done();
    else sendProblem(new CodedError('BAD_REQUEST', 'Send a valid Host header.'), request, reply);
  });
  if (settings.corsOrigins.length > 0) {
    const methods = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];
    adapter.enableCors({
      origin: settings.corsOrigins,
      methods,
      exposedHeaders: OUR_HEADERS,
      maxAge: 600,
      strictPreflight: false,
    });
  }
  // Closing waits for open connections, and those that were busy when it began would stay open once idle.
  fastify.addHook('preClose', (done) => {
    setInterval(() => fastify.server.closeIdleConnections(), 50).unref();
    setTimeout(() => fastify.server.closeAllConnections(), settings.acidTimeoutMs + TIMEOUTS.requestMs).unref();
    done();
  });
  return adapter;
}

/** A caller's own id is kept, to follow a request across services, if it looks like an id and nothing else. */
function requestId({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w-]{1,64}$/.test(given) ? given : randomUUID();
}

function refuseConnection(
  cause: Error & { code?: string; rawPacket?: Buffer },
  socket: Socket,
  servesScim: boolean,
): void {
  const current = (socket as { _httpMessage?: ServerResponse })._httpMessage;
  if (!socket.writable || current?.headersSent || cause.code === 'ECONNRESET') return void socket.destroy();
  // A URL that is too long was never parsed, but its start still says which envelope its sender reads.
  const scimRoot = servesScim
    ? / (\/scim\/v2\/)/.exec(cause.rawPacket?.toString('latin1', 0, 20) ?? '')?.[1]
    : undefined;
  const { method = '', url = scimRoot ?? '' } = current?.req ?? {};
  const requestId = randomUUID();
  const {
    status,
    type,
    body: problem,
  } = envelopeOf(connectionError(cause.code), { id: requestId, method, url }, servesScim);
  const body = JSON.stringify(problem);
  log.info({ requestId, status }, 'request');
  socket.write(
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nContent-Type: ${type}\r\nX-Request-Id: ${requestId}\r\n` +
      `Content-Length: ${Buffer.byteLength(body)}\r\nConnection: close\r\n\r\n${body}`,
  );
  socket.destroySoon();
}

function connectionError(code?: string): CodedError {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    return new CodedError('REQUEST_TIMEOUT', `Send the whole request within ${TIMEOUTS.requestMs / 1000} seconds.`);
  }
  if (code === 'HPE_HEADER_OVERFLOW') {
    return new CodedError('HEADERS_TOO_LARGE', `Keep the URL and headers within ${MAX_HEADER_BYTES} bytes together.`);
  }
  return new CodedError('BAD_REQUEST', 'The request is not valid HTTP/1.1. Check its first line and its headers.');
}
