import { StartupError } from '../../errors.js';
import { type Lifecycle, loggedStatus } from '../domain/lifecycle.js';
import type { Status } from '../domain/names.js';
import { CellFault, flagIn, hasHappened, quoted } from './cell.js';
import { type Column, plainName } from './columns.js';
import { type DateOrder, timeIn } from './dates.js';

const WORDS: Record<Status, string> = {
  ACCOUNT_ACTIVE: 'enabled recovery passwordexpired resetrequired externalprovider accepted aktiv',
  ACCOUNT_PENDING: 'staged invited unconfirmed provisioned forcechangepassword pendingacceptance',
  ACCOUNT_SUSPENDED: 'blocked disabled locked lockedout banned gesperrt',
  ACCOUNT_ARCHIVED: 'deprovisioned deleted archiviert',
};
// Under `UserStatus` and `user_status`: Cognito's and WordPress's words for an account that works.
const WORKING = ['confirmed', '0'];
// Of several signs, the later wins. A status of the file's own goes where the gap is.
const STRENGTH = [
  'ACCOUNT_ACTIVE',
  'ACCOUNT_CONFIRMED',
  'ACCOUNT_PENDING',
  undefined,
  'ACCOUNT_SUSPENDED',
  'ACCOUNT_ARCHIVED',
];

function keyOf(word: string): string {
  return plainName(word.replace(/^ACCOUNT_/i, '')) || word;
}

export function statusNamed(word: string, statuses: readonly Status[]): Status | undefined {
  return statuses.find((status) => keyOf(status) === keyOf(word));
}

export function stronger(one: Status | undefined, other: Status | undefined): Status | undefined {
  const strength = (status: Status): number => STRENGTH.indexOf(STRENGTH.includes(status) ? status : undefined);
  return one && other ? (strength(other) > strength(one) ? other : one) : (one ?? other);
}

/** Reads what other systems say of an account's status. */
export class StatusWords {
  private readonly usual = new Map<string, Status>();
  private readonly given = new Map<string, Status>();

  /** `pairs` are the user's `--map-status`. */
  constructor({ statuses }: Lifecycle, pairs: string[]) {
    for (const [status, words] of Object.entries(WORDS))
      for (const word of words.split(' ')) this.usual.set(word, status as Status);
    for (const status of statuses) this.usual.set(keyOf(status), loggedStatus(status));
    for (const pair of pairs) {
      const [, word = '', name = ''] = /^(.+)=([^=]+)$/s.exec(pair) ?? [];
      const status = statusNamed(name, statuses);
      if (!status)
        throw new StartupError(
          `--map-status ${pair}: expected WORD=STATUS, with one of ${statuses.slice(1).join(', ')}.`,
        );
      this.given.set(word.trim().toLowerCase(), loggedStatus(status));
    }
  }

  knows(text: string): boolean {
    return this.given.has(text.trim().toLowerCase()) || this.usual.has(keyOf(text));
  }

  /** The status that one cell points to, if any. */
  signIn({ name, target }: Column, text: string | undefined, order: DateOrder): Status | undefined {
    if (target === 'confirmedSince') return hasHappened(text) ? 'ACCOUNT_ACTIVE' : 'ACCOUNT_PENDING';
    if (target === 'suspendedSince') return hasHappened(text) ? 'ACCOUNT_SUSPENDED' : undefined;
    if (target === 'archivedSince') return hasHappened(text) ? 'ACCOUNT_ARCHIVED' : undefined;
    if (text === undefined) return undefined;
    if (target === 'suspendedUntil') {
      const isOn = hasHappened(text) && (text === 'infinity' || (timeIn(text, order) ?? 0) > Date.now());
      return isOn ? 'ACCOUNT_SUSPENDED' : undefined;
    }
    const given = this.given.get(text.toLowerCase());
    if (target === 'enabled') return given ?? (flagIn(text) ? 'ACCOUNT_ACTIVE' : 'ACCOUNT_SUSPENDED');
    if (target === 'disabled') return given ?? (flagIn(text) ? 'ACCOUNT_SUSPENDED' : 'ACCOUNT_ACTIVE');
    if (target === 'archived') return flagIn(text) ? 'ACCOUNT_ARCHIVED' : undefined;
    if (given) return given;
    if (WORKING.includes(text.toLowerCase()) && plainName(name) === 'userstatus') return 'ACCOUNT_ACTIVE';
    const status = this.usual.get(keyOf(text));
    if (status) return status;
    throw new CellFault(
      `${quoted(text)} is no status that is known here; give it a meaning, as in --map-status WORD=SUSPENDED`,
    );
  }
}
