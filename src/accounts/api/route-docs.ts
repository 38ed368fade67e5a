import { applyDecorators, HttpCode } from '@nestjs/common';
import { ApiHeader, ApiParam, ApiQuery } from '@nestjs/swagger';
import type { ErrorCode } from '../../errors.js';
import { ApiHal, ApiRoute, INT64, type Route } from '../../http/openapi.js';
import { WriteQuery } from './query.dto.js';

const ON_EVERY_WRITE: ErrorCode[] = [
  'VALIDATION_FAILED',
  'MALFORMED_JSON',
  'PRECONDITION_FAILED',
  'PAYLOAD_TOO_LARGE',
  'UNSUPPORTED_MEDIA_TYPE',
  'IDEMPOTENCY_KEY_REUSED',
  'WORKFLOW_FAILED',
];

export const GUARDED: ErrorCode[] = ['COMMAND_VETOED', 'GUARD_UNAVAILABLE', 'BRAKE_HOLDING'];

export function ApiId(): MethodDecorator & ClassDecorator {
  return ApiParam({ name: 'id', schema: { ...INT64, example: 1 } });
}

/** Sets a write's usual status, and documents it along with what all writes share. */
export function WriteRoute({ status = 200, codes = [], headers = [], ...rest }: Route): MethodDecorator {
  const route: Route = {
    ...rest,
    status,
    codes: [...codes, ...ON_EVERY_WRITE],
    headers: [...headers, 'Idempotency-Replayed'],
  };
  return applyDecorators(
    HttpCode(status),
    ApiRoute(route),
    ApiHal(202, route, 'With ACID: stored, but the workflow is still running'),
    ApiQuery({ type: WriteQuery }),
    ApiHeader({ name: 'If-Match', required: false, description: "The account's ETag" }),
    ApiHeader({ name: 'Idempotency-Key', required: false, description: 'Makes the request safe to repeat' }),
  );
}
