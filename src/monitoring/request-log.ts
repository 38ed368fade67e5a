import type { FastifyInstance, FastifyReply } from 'fastify';
import { log } from './log.js';
import type { Metrics } from './metrics.js';
import type { Tracing } from './tracing.js';

/** One log line, one measurement and perhaps a span for each request. All name the route and never the URL, which may be personal. */
export function recordRequests(fastify: FastifyInstance, metrics: Metrics, tracing?: Tracing): void {
  if (tracing) {
    fastify.addHook('onRequest', (request, _reply, done) => {
      const { method, headers, id } = request;
      const route = request.routeOptions.url ?? 'unmatched';
      const attributes = { 'http.request.method': method, 'http.route': route, 'request.id': id };
      if (!/^\/(health|metrics)/.test(route))
        request.span = tracing.tracer?.start(`${method} ${route}`, String(headers.traceparent), attributes, true);
      done();
    });
  }
  fastify.addHook('onResponse', (request, reply, done) => {
    const [{ method }, { statusCode: status, elapsedTime }] = [request, reply];
    const route = request.routeOptions.url ?? 'unmatched';
    const id = Number((request.params as { id?: string } | null)?.id) || undefined;
    const accountId = /^\/(v1\/accounts|scim\/v2\/Users)/.test(route) ? (id ?? createdBy(reply)) : undefined;
    const caller = (request as { caller?: { actor: string } }).caller?.actor;
    metrics.requestSeconds.observe({ method, route, status }, elapsedTime / 1000);
    request.span?.end({ 'http.response.status_code': status, 'account.id': accountId }, status >= 500);
    const level = status < 400 && route.startsWith('/health/') ? 'debug' : 'info';
    log[level](
      { requestId: request.id, method, route, id, accountId, caller, status, ms: Math.round(elapsedTime * 10) / 10 },
      'request',
    );
    done();
  });
}

function createdBy(reply: FastifyReply): number | undefined {
  return Number(/\d+$/.exec(String(reply.getHeader('location')))?.[0]) || undefined;
}
