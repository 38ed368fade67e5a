import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Attributes,
  ROOT_CONTEXT,
  type Span as SdkSpan,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { version } from '../config/version.js';

const TRACEPARENT = /^00-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})$/;

export class Span {
  readonly traceparent: string;

  constructor(private readonly span: SdkSpan) {
    const { traceId, spanId, traceFlags } = span.spanContext();
    this.traceparent = `00-${traceId}-${spanId}-0${traceFlags & 1}`;
  }

  /** An error's message is left out, since it may hold a function's words or a person's data. */
  end(attributes: Attributes, hasFailed: boolean): void {
    if (hasFailed) this.span.setStatus({ code: SpanStatusCode.ERROR });
    this.span.setAttributes(attributes).end();
  }

  /** Work has failed if it throws an error, or answers with one. */
  async around<T>(work: (traceparent: string) => Promise<T>): Promise<T> {
    let hasFailed = true;
    try {
      const result = await work(this.traceparent);
      hasFailed = result instanceof Error;
      return result;
    } finally {
      this.end({}, hasFailed);
    }
  }
}

/** OpenTelemetry's SDK, which takes its sampler, headers and service name from its usual variables. */
export class Tracer {
  private readonly provider: NodeTracerProvider;

  constructor(url: string) {
    const own = resourceFromAttributes({ 'service.name': 'account-lifecycle', 'service.version': version });
    this.provider = new NodeTracerProvider({
      resource: own.merge(detectResources({ detectors: [envDetector] })),
      spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter({ url }))],
    });
  }

  start(name: string, parent: string | undefined, attributes: Attributes, isServer = false): Span {
    const [, traceId, spanId = '', flags = ''] = TRACEPARENT.exec(parent ?? '') ?? [];
    const context = traceId
      ? trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: parseInt(flags, 16), isRemote: true })
      : ROOT_CONTEXT;
    const kind = isServer ? SpanKind.SERVER : SpanKind.INTERNAL;
    return new Span(this.provider.getTracer('account-lifecycle').startSpan(name, { attributes, kind }, context));
  }

  /** A collector that is down must not keep the process from stopping. */
  async close(): Promise<void> {
    await Promise.race([this.provider.shutdown().catch(() => undefined), sleep(2000, undefined, { ref: false })]);
  }
}
