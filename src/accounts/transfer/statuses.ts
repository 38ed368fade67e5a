import { StartupError } from '../../errors.js';
import { type Lifecycle, loggedStatus } from '../domain/lifecycle.js';
import { type Kind, prefixed, type Status, unprefixed } from '../domain/names.js';
import { CellFault, flagIn, hasHappened, isFlag, quoted } from './cell.js';
import { type Column, plainName } from './column-names.js';
import { type DateOrder, timeIn } from './dates.js';

const WORDS = {
  ACTIVE: 'enabled recovery passwordexpired passwordreset resetrequired externalprovider accepted aktiv',
  PENDING: 'staged invited unconfirmed provisioned forcechangepassword pendingacceptance pendinguseraction',
  SUSPENDED: 'blocked disabled locked lockedout banned compromised gesperrt',
  ARCHIVED: 'deprovisioned deactivated deleted archiviert',
};

// Under `UserStatus` and `user_status`: Cognito's and WordPress's words for an account that works.
const WORKING = ['confirmed', '0'];
// Of several signs, the later wins. A status of the file's own goes where the gap is.
const STRENGTH = ['ACTIVE', 'CONFIRMED', 'PENDING', undefined, 'SUSPENDED', 'ARCHIVED'];

function keyOf(word: string): string {
  return plainName(word.replace(/^(ACCOUNT|ORGANIZATION)_/i, '')) || word;
}

export function statusNamed(word: string, statuses: readonly Status[]): Status | undefined {
  return statuses.find((status) => keyOf(status) === keyOf(word));
}

export function stronger(one: Status | undefined, other: Status | undefined): Status | undefined {
  const strength = (status: Status): number => STRENGTH.indexOf(STRENGTH.find((name) => name === unprefixed(status)));
  return one && other ? (strength(other) > strength(one) ? other : one) : (one ?? other);
}

/** When a ban ends, or 0 if there is none. */
export function endOf(text: string, order: DateOrder): number {
  return text === 'infinity' ? Infinity : hasHappened(text) ? (timeIn(text, order) ?? 0) : 0;
}

/** A time counts as true, as in `activated_at`. */
function isTrue(text: string, order: DateOrder): boolean {
  return /\d{4}/.test(text) ? endOf(text, order) > 0 : flagIn(text);
}

/** Reads what other systems say of an account's status. */
export class StatusWords {
  private readonly usual = new Map<string, Status>();
  private readonly given = new Map<string, Status>();

  readonly kind: Kind;

  /** `pairs` are the user's `--map-status`. */
  constructor({ statuses, kind }: Lifecycle, pairs: string[]) {
    this.kind = kind;
    for (const [status, words] of Object.entries(WORDS).filter(([name]) => statuses.includes(prefixed(kind, name))))
      for (const word of words.split(' ')) this.usual.set(word, prefixed(kind, status));
    for (const status of statuses) this.usual.set(keyOf(status), loggedStatus(status));
    for (const pair of pairs) {
      const [, word = '', name = ''] = /^(.+)=([^=]+)$/s.exec(pair) ?? [];
      const status = statusNamed(name, statuses);
      if (!status)
        throw new StartupError(
          `--map-status ${pair}: expected WORD=STATUS, with one of ${statuses.filter((each) => each !== 'ACCOUNT_CREATED').join(', ')}.`,
        );
      this.given.set(word.trim().toLowerCase(), loggedStatus(status));
    }
  }

  knows(text: string): boolean {
    return this.given.has(text.trim().toLowerCase()) || this.usual.has(keyOf(text));
  }

  /** The status that one cell points to, if any. */
  signIn({ name, target }: Column, text: string | undefined, order: DateOrder): Status | undefined {
    const [active, suspended, archived] = ['ACTIVE', 'SUSPENDED', 'ARCHIVED'].map((each) => prefixed(this.kind, each));
    if (target === 'confirmedSince') return hasHappened(text) ? active : 'ACCOUNT_PENDING';
    if (text === undefined) return undefined;
    if (target === 'suspendedUntil') return endOf(text, order) > Date.now() ? suspended : undefined;
    const given = this.given.get(text.toLowerCase());
    if (target === 'enabled') return given ?? (isTrue(text, order) ? active : suspended);
    // Active Directory has its flags in one number.
    if (plainName(name) === 'useraccountcontrol' && /^\d+$/.test(text)) return Number(text) & 2 ? suspended : active;
    if (target === 'disabled') return given ?? (hasHappened(text) ? suspended : isFlag(text) ? active : undefined);
    if (target === 'archived') return given ?? (hasHappened(text) ? archived : undefined);
    if (given) return given;
    if (WORKING.includes(text.toLowerCase()) && plainName(name) === 'userstatus') return active;
    const status = this.usual.get(keyOf(text));
    if (status) return status;
    throw new CellFault(
      `${quoted(text)} is no status that is known here; give it a meaning, as in --map-status WORD=SUSPENDED`,
    );
  }
}
