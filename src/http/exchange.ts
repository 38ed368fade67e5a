import { createParamDecorator } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { jsonBody } from './body.js';
import { type InputClass, readInput } from './input.js';

export const HAL_TYPE = 'application/hal+json';

declare module 'fastify' {
  interface FastifyRequest {
    /** What links start with. */
    base: string;
  }
}

/** A request and its answer, as a controller needs them. */
export class Exchange {
  private decoded?: { value: unknown };

  constructor(
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
  ) {}

  get base(): string {
    return this.request.base;
  }

  get json(): unknown {
    return (this.decoded ??= { value: jsonBody(this.request) }).value;
  }

  body<T extends object>(Input: InputClass<T>): T {
    return readInput(Input, this.json);
  }

  query<T extends object>(Input: InputClass<T>): T {
    return this.request.url.includes('?') ? readInput(Input, this.request.query) : new Input();
  }

  /** Whether the Accept header names this type, with a quality above zero. */
  accepts(type: string): boolean {
    const ranges = this.request.headers.accept?.toLowerCase().split(',') ?? [];
    return ranges.some((range) => range.split(';', 1)[0]?.trim() === type && !/;\s*q=0(\.0*)?\s*(;|$)/.test(range));
  }

  /** Sets the headers for a resource, and returns it for Nest to send. */
  hal<T>(resource: T): T {
    const isPlain =
      this.accepts('application/json') && ![HAL_TYPE, 'application/*', '*/*'].some((type) => this.accepts(type));
    this.reply.header('content-type', isPlain ? 'application/json' : HAL_TYPE).header('vary', 'Accept');
    // With its own serializer Fastify appends no charset, which JSON types do not have.
    this.reply.serializer(JSON.stringify);
    return resource;
  }
}

export const Http = createParamDecorator((_data: unknown, context) => {
  const [request, reply] = context.getArgs<[FastifyRequest, FastifyReply]>();
  return new Exchange(request, reply);
});
