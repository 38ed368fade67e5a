import type { Cause } from './event.js';

/** All that a decision depends on beside the account and the command: who asks, why and when. */
export interface Situation {
  actor: string;
  isAdmin: boolean;
  reason?: string | null;
  now: number;
  cause?: Cause;
}
