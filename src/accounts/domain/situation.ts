import type { Account } from './account.js';
import type { Cause, Group } from './event.js';

/** What a decision needs from rows other than the account's own. The writer loads only what the commands call for. */
export interface Circumstances {
  /** The one that the account is a member of. */
  organization?: Account;
  /** The one that the command's fields name, if there is such a one and it takes new members. */
  destination?: Account;
  groups?: Group[];
  idleness?: Idleness;
}

export interface Idleness {
  /** The later of the last visit and the organization's return to access, or 0. */
  activeAt: number;
  /** Taken before that was read, so that no visit which was acknowledged by then can be missing. */
  asOf: number;
  /** The organization lacks access. */
  isPaused: boolean;
}

/** All that a decision depends on beside the account and the command: who asks, why and when. */
export interface Situation extends Circumstances {
  actor: string;
  isAdmin: boolean;
  reason?: string | null;
  now: number;
  cause?: Cause;
}
