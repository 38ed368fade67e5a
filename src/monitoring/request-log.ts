import type { FastifyInstance } from 'fastify';
import { log } from './log.js';
import type { Metrics } from './metrics.js';

/** One log line and one measurement for each request. Both name the route and never the URL, which may be personal. */
export function recordRequests(fastify: FastifyInstance, metrics: Metrics): void {
  fastify.addHook('onResponse', (request, { statusCode: status, elapsedTime }, done) => {
    const { method } = request;
    const route = request.routeOptions.url ?? 'unmatched';
    const id = Number((request.params as { id?: string } | null)?.id) || undefined;
    metrics.requestSeconds.observe({ method, route, status }, elapsedTime / 1000);
    const level = status < 400 && route.startsWith('/health/') ? 'debug' : 'info';
    log[level]({ requestId: request.id, method, route, id, status, ms: Math.round(elapsedTime * 10) / 10 }, 'request');
    done();
  });
}
