import type { Scope } from '../config/api-keys.js';

export interface Caller {
  /** Tells callers apart for idempotency and rate limits, even a key and a token subject of the same name. */
  id: string;
  /** What the log records. */
  actor: string;
  /** A valid token may carry none of our scopes. */
  scope?: Scope;
  expiresAt?: number;
  /** The organization that its key is confined to. */
  organization?: { id: number; key: string };
  /** For whatever outlasts its request. */
  isRevoked?: () => Promise<boolean>;
}

export const ANONYMOUS: Caller = { id: 'anonymous', actor: 'anonymous', scope: 'admin' };

declare module 'fastify' {
  interface FastifyRequest {
    /** Set by the guard, on every route that is not public. */
    caller: Caller;
  }
}
