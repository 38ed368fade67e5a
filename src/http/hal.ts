import { type CallHandler, type ExecutionContext, Injectable, type NestInterceptor } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { map, type Observable } from 'rxjs';
import { entityTag, isUnchanged } from './entity-tags.js';

export const HAL_TYPE = 'application/hal+json';

export interface Envelope {
  /** In place of the route's usual one. */
  status?: number;
  /** For the ETag. */
  revision?: number;
  /** Whether If-None-Match may turn the answer into a 304. */
  isRead?: boolean;
  /** A path, which becomes Location unless the status is 200. */
  location?: string;
  replayed?: boolean;
  /** In place of HAL. */
  type?: string;
}

/** What a controller answers with: a resource whose links still need their base. */
export class Hal<Resource> {
  constructor(
    readonly render: (base: string) => Resource,
    readonly envelope: Envelope = {},
  ) {}
}

/** Whether the Accept header names this type, with a quality above zero. */
export function accepts({ headers }: FastifyRequest, type: string): boolean {
  const ranges = headers.accept?.toLowerCase().split(',') ?? [];
  return ranges.some((range) => range.split(';', 1)[0]?.trim() === type && !/;\s*q=0(\.0*)?\s*(;|$)/.test(range));
}

@Injectable()
export class HalInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const [request, reply] = context.getArgs<[FastifyRequest, FastifyReply]>();
    return next
      .handle()
      .pipe(map((answer: unknown) => (answer instanceof Hal ? present(answer, request, reply) : answer)));
  }
}

/** In place of the interceptor, on the busiest routes. It took a third of a cached read's time, and a tenth of a write's. */
export function sendHal(answer: Hal<unknown>, reply: FastifyReply): void {
  reply.send(present(answer, reply.request, reply));
}

/** Sets the status and headers, and answers with the body to send. */
function present({ render, envelope }: Hal<unknown>, request: FastifyRequest, reply: FastifyReply): unknown {
  const { status, revision, isRead, location, replayed, type } = envelope;
  if (replayed) reply.header('idempotency-replayed', 'true');
  const resource = render(request.base);
  if (status) reply.status(status);
  if (revision) reply.header('etag', entityTag(revision));
  if (location && reply.statusCode !== 200) reply.header('location', request.base + location);
  if (resource === undefined) return undefined;

  const isPlain =
    accepts(request, 'application/json') &&
    ![HAL_TYPE, 'application/*', '*/*'].some((wider) => accepts(request, wider));
  reply
    .header('content-type', type ?? (isPlain ? 'application/json' : HAL_TYPE))
    .header('vary', reply.hasHeader('vary') ? 'Origin, Accept' : 'Accept');
  if (isRead && revision && isUnchanged(request.headers['if-none-match'], revision)) return void reply.status(304);
  // With its own serializer Fastify appends no charset, which JSON types do not have.
  reply.serializer(JSON.stringify);
  return resource;
}
