import { STATUS_CODES } from 'node:http';
import { applyDecorators, type INestApplication, type Type } from '@nestjs/common';
import {
  ApiExtraModels,
  ApiOperation,
  ApiResponse,
  DocumentBuilder,
  getSchemaPath,
  SwaggerModule,
} from '@nestjs/swagger';
import type { Settings } from '../config/settings.js';
import { version } from '../config/version.js';
import type { ErrorCode } from '../errors.js';
import { HAL_TYPE } from './exchange.js';
import { Problem, PROBLEM_TYPE, STATUS_OF } from './problem.js';

const ON_EVERY_ROUTE: ErrorCode[] = ['UNAUTHENTICATED', 'FORBIDDEN', 'RATE_LIMITED', 'UNAVAILABLE'];

export function ApiHal(status: number, resource?: Type, description = STATUS_CODES[status]): MethodDecorator {
  if (!resource) return ApiResponse({ status, description });
  const content = { [HAL_TYPE]: { schema: { $ref: getSchemaPath(resource) } } };
  return applyDecorators(ApiExtraModels(resource), ApiResponse({ status, description, content }));
}

export function ApiProblems(codes: ErrorCode[]): MethodDecorator {
  const responses = [...new Set(codes.map((code) => STATUS_OF[code]))].map((status) => {
    const possible = codes.filter((code) => STATUS_OF[code] === status);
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
export function ApiRoute(summary: string, status: number, resource?: Type, ...codes: ErrorCode[]): MethodDecorator {
  return applyDecorators(
    ApiOperation({ summary }),
    ApiHal(status, resource),
    ApiProblems([...codes, ...ON_EVERY_ROUTE]),
  );
}

export function serveOpenApi(app: INestApplication, settings: Settings): void {
  const description = new DocumentBuilder()
    .setTitle('account-lifecycle')
    .setDescription('Accounts on an append-only event log. Answers are HAL, and failures are RFC 9457 problems.')
    .setVersion(version)
    .addServer(settings.publicUrl ?? '/')
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'API key or JWT' })
    .build();
  SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, description), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'account-lifecycle API',
    swaggerOptions: { validatorUrl: null },
  });
}
