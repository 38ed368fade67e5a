export const FUNCTION_KINDS = ['module', 'http', 'lambda'] as const;

export interface FunctionAddress {
  kind: (typeof FUNCTION_KINDS)[number];
  /** An absolute path, a URL, or a Lambda name or ARN. */
  target: string;
}

export interface Call {
  /** The same on every attempt. */
  id: string;
  payload: object;
  timeoutMs: number;
}
