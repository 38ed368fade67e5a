import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import type { Attributes } from '@opentelemetry/api';
import { Settings } from '../config/settings.js';
import type { Span, Tracer } from './tracer.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** Only while traces are on. */
    span?: Span;
  }
}

/**
 * Spans, whose parent is always passed in as a W3C traceparent. An ambient context would mislead: a group commit or a
 * poller runs in that of whoever came first. Without an endpoint, the SDK is never loaded.
 */
@Injectable()
export class Tracing implements OnModuleInit, OnApplicationShutdown {
  tracer?: Tracer;

  constructor(private readonly settings: Settings) {}

  /** Runs `work` in a span under `parent`, and gives it that span's traceparent. Without a parent there is no span. */
  within<T>(
    name: string,
    parent: string | undefined,
    attributes: Attributes,
    work: (traceparent?: string) => Promise<T>,
  ): Promise<T> {
    return this.tracer && parent ? this.tracer.start(name, parent, attributes).around(work) : work();
  }

  /** The same for work that nobody asked for, which starts a trace of its own. */
  root<T>(name: string, attributes: Attributes, work: (traceparent?: string) => Promise<T>): Promise<T> {
    return this.tracer ? this.tracer.start(name, undefined, attributes).around(work) : work();
  }

  async onModuleInit(): Promise<void> {
    const { tracesUrl } = this.settings;
    if (tracesUrl) this.tracer = new (await import('./tracer.js')).Tracer(tracesUrl);
  }

  async onApplicationShutdown(): Promise<void> {
    await this.tracer?.close();
  }
}
