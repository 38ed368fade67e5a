import type { FieldChanges } from './fields.js';
import { type Action, type EventType, KINDS, prefixed, type Status } from './names.js';
import type { Schedule, Timer } from './timer.js';

export const SOURCES = ['request', 'workflow', 'timer', 'import', 'scim', 'webhook', 'sync', 'job'] as const;
export type Source = (typeof SOURCES)[number];

/** Where an event came from. It holds ids only, so an erasure has nothing to remove from it. */
export interface Cause {
  source: Source;
  /** The sequence of the event whose action this one follows up, or makes up for. */
  follows?: number;
  compensates?: number;
  /** The id of the event that this one takes back. */
  undoes?: number;
  job?: number;
  requestId?: string;
  /** A W3C traceparent. */
  trace?: string;
  /** Of the workflow file that its writer had. */
  fileVersion?: string;
}

export interface Group {
  id: number;
  name: string;
}

/** What only some types of event have. An erasure removes it. */
export interface Detail {
  /** The account's schedule from here on. */
  schedule?: Schedule;
  /** For a transition that goes back, and an import: when the status was first entered. */
  since?: number;
  /** The named timer that was set or, without a command, removed. */
  namedTimer?: Partial<Timer> & { name: string };
  /** `timer` is the name of the timer that it belongs to. */
  reminder?: Partial<Timer> & { timer: string; action: Action; after?: string; before?: string };
  group?: Group;
  hold?: string;
  /** Of an import. */
  holds?: string[];
}

export interface AccountEvent {
  id: number;
  accountId: number;
  sequence: number;
  type: EventType;
  status: Status;
  /** SCHEDULED and IMPORTED have none. */
  action: Action | null;
  createdAt: number;
  actor: string;
  reason: string | null;
  data: FieldChanges | null;
  /** On IMPORTED, when the other system created the account. Outside `data`, since it must outlast an erasure. */
  accountCreatedAt: number | null;
  /** The account's timer from here on. UPDATED has none, and leaves the one that there is. */
  timer: Timer | null;
  /** The organization that it belongs to, by id and by key: a member's, or that whose own event it is. */
  organizationId: number | null;
  organization: string | null;
  detail: Detail | null;
  /** Events of storage formats 1 and 2 have none. */
  cause: Cause | null;
}

/** An event before the database has given it an id. A new account's id is 0 until then. */
export type NewEvent = Omit<AccountEvent, 'id'>;

/** What an event does to its account. */
export type EventKind =
  'creation' | 'import' | 'transition' | 'edit' | 'timer' | 'reminder' | 'group' | 'hold' | 'erasure';

/** The types that no command of a lifecycle appends. */
export const FIXED_TYPES: ReadonlyMap<EventType, EventKind> = new Map([
  ...KINDS.flatMap((kind): [EventType, EventKind][] => [
    [prefixed(kind, 'CREATED'), 'creation'],
    [prefixed(kind, 'UPDATED'), 'edit'],
    [prefixed(kind, 'DELETED'), 'erasure'],
    [prefixed(kind, 'SCHEDULED'), 'timer'],
    [prefixed(kind, 'IMPORTED'), 'import'],
  ]),
  ['CHANGE_UNDONE', 'transition'],
  ['REMINDER_DUE', 'reminder'],
  ['GROUP_JOINED', 'group'],
  ['GROUP_LEFT', 'group'],
  ['HOLD_PLACED', 'hold'],
  ['HOLD_RELEASED', 'hold'],
]);

export function kindOfEvent({ type }: Pick<NewEvent, 'type'>): EventKind {
  return FIXED_TYPES.get(type) ?? 'transition';
}

/** An event of an earlier storage format says where it came from only by its actor. */
export function causeOf({ cause, actor, sequence }: NewEvent): Cause {
  if (cause) return cause;
  if (actor === 'workflow') return { source: actor, follows: sequence - 1 };
  return { source: actor === 'timer' || actor === 'import' ? actor : 'request' };
}
