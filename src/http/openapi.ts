import { STATUS_CODES } from 'node:http';
import { applyDecorators, type INestApplication, type Type } from '@nestjs/common';
import {
  ApiExtraModels,
  ApiOperation,
  ApiResponse,
  DocumentBuilder,
  getSchemaPath,
  type OpenAPIObject,
  SwaggerModule,
} from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { version } from '../config/version.js';
import type { ErrorCode } from '../errors.js';
import { BODY_EXAMPLES } from './examples.js';
import { HAL_TYPE } from './hal.js';
import { Vocabulary } from './input.js';
import { Problem, PROBLEM_TYPE, STATUS_OF } from './problem.js';

const ON_EVERY_ROUTE: ErrorCode[] = ['UNAUTHENTICATED', 'FORBIDDEN', 'RATE_LIMITED', 'UNAVAILABLE'];

/** For ids and times, which a generated client would otherwise keep in 32 bits. */
export const INT64 = { type: 'integer', format: 'int64' } as const;

const HEADERS = {
  ETag: "The account's revision, for If-Match and If-None-Match",
  Location: 'Where to read what was made',
  'Idempotency-Replayed': 'true, if this key had been used for the same request before',
};

export interface Route {
  /** The operation's id, which generators make a method's name. */
  name: string;
  summary: string;
  status?: number;
  resource?: Type;
  headers?: (keyof typeof HEADERS)[];
  /** Other types that the answer may have. */
  content?: Record<string, { schema: object }>;
  codes?: ErrorCode[];
}

interface Operation {
  security?: unknown;
  parameters: { name: string; in: string; schema: { type?: string; oneOf?: unknown } }[];
}

export function ApiHal(
  status: number,
  { resource, headers: names = [], content: others }: Partial<Route>,
  description = STATUS_CODES[status],
): MethodDecorator {
  const headers = Object.fromEntries(
    names.map((name) => [name, { description: HEADERS[name], schema: { type: 'string' } }]),
  );
  if (!resource) return ApiResponse({ status, description, headers });
  const content = { [HAL_TYPE]: { schema: { $ref: getSchemaPath(resource) } }, ...others };
  return applyDecorators(ApiExtraModels(resource), ApiResponse({ status, description, headers, content }));
}

export function ApiProblems(codes: ErrorCode[]): MethodDecorator {
  const responses = [...new Set(codes.map((code) => STATUS_OF[code]))].map((status) => {
    const possible = [...new Set(codes)].filter((code) => STATUS_OF[code] === status);
    const example = {
      type: 'about:blank',
      title: STATUS_CODES[status],
      status,
      code: possible[0],
      detail: '…',
      instance: '/v1/…',
      method: '…',
      requestId: '…',
      timestamp: '2026-12-21T10:00:00.000Z',
    };
    const content = { [PROBLEM_TYPE]: { schema: { $ref: getSchemaPath(Problem) }, example } };
    return ApiResponse({ status, description: possible.join(', '), content });
  });
  return applyDecorators(ApiExtraModels(Problem), ...responses);
}

/** Documents a route that needs credentials: what it is for, what it answers, and how it can fail. */
export function ApiRoute(route: Route): MethodDecorator {
  return applyDecorators(
    ApiOperation({ operationId: route.name, summary: route.summary }),
    ApiHal(route.status ?? 200, route),
    ApiProblems([...(route.codes ?? []), ...ON_EVERY_ROUTE]),
  );
}

export function openApiDocument(app: INestApplication, vocabulary: Vocabulary): OpenAPIObject {
  const description = new DocumentBuilder()
    .setTitle('account-lifecycle')
    .setDescription('Accounts on an append-only event log. Answers are HAL, and failures are RFC 9457 problems.')
    .setVersion(version)
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'API key or JWT' })
    .build();
  const document = SwaggerModule.createDocument(app, description);
  const schemas = document.components?.schemas ?? {};
  for (const [name, members] of vocabulary) schemas[name] = { type: 'string', enum: [...members] };
  for (const [name, example] of Object.entries(BODY_EXAMPLES)) Object.assign(schemas[name] ?? {}, { example });
  for (const path of Object.values(document.paths)) {
    for (const operation of Object.values(path) as Operation[]) {
      operation.security ??= [];
      // A query that extends that of every write names its parameters a second time.
      operation.parameters = [
        ...new Map(operation.parameters.map((each) => [`${each.in} ${each.name}`, each])).values(),
      ];
      // Nest adds the type that the value has once it is read, which would rule out the other forms.
      for (const { schema } of operation.parameters) if (schema.oneOf) delete schema.type;
    }
  }
  return document;
}

export function serveOpenApi(app: INestApplication, publicUrl?: string): void {
  SwaggerModule.setup('docs', app, () => openApiDocument(app, app.get(Vocabulary)), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'account-lifecycle API',
    swaggerOptions: { validatorUrl: null },
    patchDocumentOnRequest: (request, _reply, document) => {
      const url = publicUrl ?? new URL((request as FastifyRequest).base).pathname;
      return { ...document, servers: [{ url }] };
    },
  });
}
