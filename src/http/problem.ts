import { STATUS_CODES } from 'node:http';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type { CodedError, ErrorCode, FieldError } from '../errors.js';

export const PROBLEM_TYPE = 'application/problem+json';

export const STATUS_OF: Record<ErrorCode, number> = {
  VALIDATION_FAILED: 400,
  MALFORMED_JSON: 400,
  BAD_REQUEST: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  ACCOUNT_NOT_FOUND: 404,
  ORGANIZATION_NOT_FOUND: 404,
  EVENT_NOT_FOUND: 404,
  NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
  REQUEST_TIMEOUT: 408,
  TRANSITION_NOT_ALLOWED: 409,
  STATUS_READ_ONLY: 409,
  COMMAND_VETOED: 409,
  ACTION_NOT_NEXT: 409,
  ACCOUNT_ON_HOLD: 409,
  AMBIGUOUS_ACCOUNT: 409,
  ORGANIZATION_NOT_EMPTY: 409,
  ORGANIZATION_KEY_TAKEN: 409,
  EXTERNAL_ID_TAKEN: 409,
  GROUP_NAME_TAKEN: 409,
  JOB_NOT_RUNNABLE: 409,
  USER_NAME_TAKEN: 409,
  EMAIL_TAKEN: 409,
  ACCOUNT_NUMBER_TAKEN: 409,
  DEFAULT_ACCOUNT_EXISTS: 409,
  PRECONDITION_FAILED: 412,
  PAYLOAD_TOO_LARGE: 413,
  UNSUPPORTED_MEDIA_TYPE: 415,
  IDEMPOTENCY_KEY_REUSED: 422,
  WORKFLOW_FAILED: 424,
  RATE_LIMITED: 429,
  BRAKE_HOLDING: 429,
  HEADERS_TOO_LARGE: 431,
  INTERNAL_ERROR: 500,
  NOT_IMPLEMENTED: 501,
  UNAVAILABLE: 503,
  GUARD_UNAVAILABLE: 503,
};

class FieldFault implements FieldError {
  @ApiProperty({ example: 'email' }) field!: string;
  @ApiProperty({ example: 'must be an e-mail address' }) message!: string;
}

/** The one envelope of every failure (RFC 9457). An error's facts are further members. */
export class Problem {
  @ApiProperty({ example: 'about:blank' }) type!: string;
  @ApiProperty() title!: string;
  @ApiProperty({ type: 'integer' }) status!: number;
  @ApiProperty({ enum: Object.keys(STATUS_OF) }) code!: ErrorCode;
  @ApiProperty({ description: 'What happened, and what to do next' }) detail!: string;
  @ApiProperty() instance!: string;
  @ApiProperty() method!: string;
  @ApiProperty({ description: 'Also in X-Request-Id and the log' }) requestId!: string;
  @ApiProperty({ format: 'date-time' }) timestamp!: string;
  @ApiPropertyOptional({ type: [FieldFault], description: 'With VALIDATION_FAILED' }) errors?: FieldError[];
  @ApiPropertyOptional({ description: 'With a refused command' }) currentStatus?: string;
  @ApiPropertyOptional({ type: [String], description: 'The commands that the present status allows' })
  allowed?: string[];
  @ApiPropertyOptional({ description: 'The command that was vetoed, or that leads to the status' }) command?: string;
  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: true,
    description: "With a refused command: the account's timer",
  })
  timer?: object;
  @ApiPropertyOptional({ description: 'With FORBIDDEN' }) requiredScope?: string;
}

export function problemOf(error: CodedError, request: { id: string; method: string; url: string }): Problem {
  const status = STATUS_OF[error.code];
  return {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Error',
    status,
    code: error.code,
    detail: error.message,
    instance: pathOf(request.url),
    method: request.method,
    requestId: request.id,
    timestamp: new Date().toISOString(),
    ...error.facts,
  };
}

export function pathOf(url: string): string {
  return url.split('?', 1)[0] ?? '';
}
