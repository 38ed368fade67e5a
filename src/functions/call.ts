export const FUNCTION_KINDS = ['module', 'http', 'lambda'] as const;

export interface FunctionAddress {
  kind: (typeof FUNCTION_KINDS)[number];
  /** An absolute path, a URL, or a Lambda name or ARN. */
  target: string;
  headers?: Record<string, string>;
}

export interface Call {
  /** The same on every attempt. */
  id: string;
  /** As JSON, so that a module sees exactly what a URL or a Lambda function would. */
  payload: string;
  timeoutMs: number;
  /** Of the request that led to this call. */
  requestId?: string;
  traceparent?: string;
}
