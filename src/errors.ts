export type ErrorCode =
  | 'VALIDATION_FAILED'
  | 'MALFORMED_JSON'
  | 'BAD_REQUEST'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'ACCOUNT_NOT_FOUND'
  | 'ORGANIZATION_NOT_FOUND'
  | 'EVENT_NOT_FOUND'
  | 'NOT_FOUND'
  | 'METHOD_NOT_ALLOWED'
  | 'REQUEST_TIMEOUT'
  | 'TRANSITION_NOT_ALLOWED'
  | 'STATUS_READ_ONLY'
  | 'COMMAND_VETOED'
  | 'ACTION_NOT_NEXT'
  | 'ACCOUNT_ON_HOLD'
  | 'AMBIGUOUS_ACCOUNT'
  | 'ORGANIZATION_NOT_EMPTY'
  | 'ORGANIZATION_KEY_TAKEN'
  | 'EXTERNAL_ID_TAKEN'
  | 'GROUP_NAME_TAKEN'
  | 'JOB_NOT_RUNNABLE'
  | 'USER_NAME_TAKEN'
  | 'EMAIL_TAKEN'
  | 'ACCOUNT_NUMBER_TAKEN'
  | 'DEFAULT_ACCOUNT_EXISTS'
  | 'PRECONDITION_FAILED'
  | 'PAYLOAD_TOO_LARGE'
  | 'UNSUPPORTED_MEDIA_TYPE'
  | 'IDEMPOTENCY_KEY_REUSED'
  | 'WORKFLOW_FAILED'
  | 'RATE_LIMITED'
  | 'BRAKE_HOLDING'
  | 'HEADERS_TOO_LARGE'
  | 'INTERNAL_ERROR'
  | 'NOT_IMPLEMENTED'
  | 'UNAVAILABLE'
  | 'GUARD_UNAVAILABLE';

/** A failure that a client is told about. The message says what to do next; the facts join the envelope. */
export class CodedError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly facts: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

export interface FieldError {
  field: string;
  message: string;
}

export class ValidationFailed extends CodedError {
  constructor(errors: FieldError[]) {
    const fields = [...new Set(errors.map((error) => error.field))];
    const named = fields.slice(0, 10).join(', ') + (fields.length > 10 ? ' and others' : '');
    super('VALIDATION_FAILED', `Correct ${named}, then send the request again.`, { errors });
  }
}

export function invalid(field: string, message: string): ValidationFailed {
  return new ValidationFailed([{ field, message }]);
}

/** A fault in the set-up, printed as one line without a stack. */
export class StartupError extends Error {}

/** The process was told to stop before it had started. For a service, that is no failure. */
export class Stopped extends StartupError {}

export function messageOf(error: unknown): string {
  // A refused connection to a name with several addresses has its messages one level down.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
