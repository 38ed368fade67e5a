import type { FieldError } from '../../errors.js';
import type { Row } from '../../files/row.js';
import { DAY_MS, LONGEST_DURATION_MS } from '../../text/time.js';
import { isDeeperThan, isObject } from '../../text/values.js';
import type { Arrival } from '../domain/commands.js';
import type { NamedTimer, Timer } from '../domain/timer.js';
import { type GivenFields, keyFault, readFields } from '../domain/field-rules.js';
import { Lifecycle } from '../domain/lifecycle.js';
import { prefixed, type Status } from '../domain/names.js';
import { CellFault, flagIn, hasHappened, quoted, refuseRounded, textIn } from './cell.js';
import { type Column, SIGNS } from './column-names.js';
import { type DateOrder, orderShownBy, timeIn } from './dates.js';
import type { Layout } from './layout.js';
import { endOf, type StatusWords, stronger } from './statuses.js';

export interface ReadRow {
  arrival: Arrival;
  /** Without any sign of its status, an account is ACTIVE. */
  hasSign: boolean;
  /** It says so, and does not merely lack a sign of anything else. */
  saysActive: boolean;
  faults: FieldError[];
}

interface Draft extends Omit<Arrival, 'fields' | 'status'> {
  given: GivenFields;
  metadata?: Map<string, string>;
  name?: string;
  status?: Status;
  saysActive?: boolean;
  /** The end of a ban. It is kept apart from the other signs, since only someone who is otherwise active comes back then. */
  bannedUntil?: number;
}

const SUFFIX = /^([js]r|i{2,3}|iv|ph\.? ?d|m\.?d|esq|mba|cpa|inc|ltd|llc)\.?$/i;
const JSON_CELLS = ['metadata', 'scim', 'timer', 'timers', 'holds'];

/** The account that a row stands for, by the same rules as a sign-up. */
export function readRow(
  { cells, fault }: Row,
  layout: Layout,
  words: StatusWords,
  lifecycle: Lifecycle,
  organization?: string,
): ReadRow {
  const draft: Draft = { given: {} };
  const { kind } = lifecycle;
  const faults: FieldError[] = [];
  for (const column of fault ? [] : layout.columns) {
    try {
      readCell(draft, column, cells.get(column.name), layout, words);
    } catch (error) {
      if (!(error instanceof CellFault)) throw error;
      faults.push({
        field: SIGNS.includes(column.target) ? `status (${column.name})` : column.target,
        message: error.message,
      });
    }
  }
  const { given, metadata, name, status: signed, saysActive = false, bannedUntil, ...clocks } = draft;
  const active = prefixed(kind, 'ACTIVE');
  const status = stronger(signed, bannedUntil ? prefixed(kind, 'SUSPENDED') : undefined);
  if (bannedUntil && (signed ?? active) === active && bannedUntil < Date.now() + LONGEST_DURATION_MS)
    clocks.timer ??= { command: 'activate', at: bannedUntil };
  if (clocks.deadline && !lifecycle.timers.has(status ?? active)) clocks.deadline = undefined;
  if (organization) given.organization = organization;
  if (metadata) given.metadata = { ...(isObject(given.metadata) && given.metadata), ...Object.fromEntries(metadata) };
  const isCopy = [given.email, given.userName].some(
    (other) => typeof other === 'string' && other.toLowerCase() === name?.toLowerCase(),
  );
  if (name && !isCopy) Object.assign(given, kind === 'account' ? namesFrom(name, given, layout) : { name });

  const { fields, errors } = readFields(given, {}, {}, kind);
  return {
    arrival: { fields, status: status ?? active, ...clocks },
    hasSign: status !== undefined,
    saysActive: saysActive && status === active,
    faults: fault
      ? [{ field: 'the row', message: fault }]
      : [...faults, ...errors.filter(({ field }) => !faults.some((other) => other.field === field))],
  };
}

/** A lone name is split. In a file with a column for only one part, as `Name;Vorname`, it may be the other. */
function namesFrom(name: string, { firstName, lastName }: GivenFields, { columns }: Layout): GivenFields {
  const [part, other] = firstName ? [firstName, 'lastName'] : [lastName, 'firstName'];
  if (typeof part === 'string') {
    const isOther =
      !columns.some(({ target }) => target === other) && !name.split(/[\s,]+/).includes(part.split(' ')[0] ?? '');
    return isOther ? { [other]: name } : {};
  }
  const [surname = '', rest, more] = name.split(',', 3).map((part) => part.trim());
  if (surname && rest && !SUFFIX.test(rest))
    return { firstName: rest, lastName: more ? `${surname}, ${more}` : surname };
  if (rest && !surname.includes(' ')) return { lastName: name };
  const [, first, last] = /^(\S+)(?:\s+(.+))?$/s.exec(name) ?? [];
  return { firstName: first, lastName: last };
}

function readCell(
  draft: Draft,
  column: Column,
  cell: unknown,
  { isOwn, isEscaped, dateOrder, isOrderKnown }: Layout,
  words: StatusWords,
): void {
  const { target } = column;
  if (JSON_CELLS.includes(target)) {
    const value = jsonIn(cell, target === 'holds');
    if (target === 'timer') draft.timer = value ? timerIn(value) : isOwn ? null : undefined;
    else if (target === 'timers') draft.named = value && namedTimersIn(value);
    else if (target === 'holds') draft.holds = value && holdsIn(value);
    else draft.given[target as 'metadata' | 'scim'] = value;
    return;
  }
  const hasMark = isEscaped && typeof cell === 'string' && cell.trimStart().startsWith("'");
  const isText = hasMark || (isOwn && !isEscaped);
  const text = textIn(hasMark ? cell.trimStart().slice(1) : cell, isOwn || hasMark);
  if (SIGNS.includes(target)) {
    const sign = words.signIn(column, text, dateOrder);
    if (target === 'suspendedUntil')
      draft.bannedUntil = sign ? Math.max(endOf(text ?? '', dateOrder), draft.bannedUntil ?? 0) : draft.bannedUntil;
    else draft.status = stronger(draft.status, sign);
    draft.saysActive ||= sign !== undefined && target !== 'confirmedSince';
  } else if (text === undefined) return;
  else if (target === 'name') draft.name = text;
  else if (target === 'createdAt') draft.createdAt = pastTimeIn(text, dateOrder);
  else if (target === 'statusSince') draft.since = pastTimeIn(text, dateOrder);
  else if (target === 'timer.at') draft.deadline = timeIn(text, dateOrder);
  else if (target === 'lastSeenAt')
    draft.seenAt = isOrderKnown || orderShownBy(text) !== 'either' ? visitIn(text, dateOrder) : undefined;
  else if (target === 'defaultAccount') draft.given.defaultAccount = flagIn(text);
  else if (target.startsWith('metadata.'))
    (draft.metadata ??= new Map()).set(target.slice('metadata.'.length), refuseRounded(text));
  // A column of ids that has been through a data frame reads 1001.0.
  else draft.given[target as keyof GivenFields] = isText ? text : refuseRounded(text).replace(/^(\d+)\.0$/, '$1');
}

function pastTimeIn(text: string, order: DateOrder): number | undefined {
  const time = timeIn(text, order);
  if ((time ?? 0) > Date.now() + DAY_MS) throw new CellFault(`${quoted(text)} is in the future`);
  return time;
}

/** One that cannot be read counts as none, which starts idleness from the import and so harms nobody. */
function visitIn(text: string, order: DateOrder): number | undefined {
  try {
    return hasHappened(text) ? pastTimeIn(text, order) : undefined;
  } catch {
    return undefined;
  }
}

function namedTimersIn(timers: Record<string, unknown>): NamedTimer[] {
  const named = Object.entries(timers);
  if (named.length > 10 || named.some(([name]) => keyFault(name) ?? ['status', 'idle'].includes(name)))
    throw new CellFault('must have up to ten timers, by their names');
  return named.map(([name, timer]) => ({ name, ...timerIn(Object(timer) as Record<string, unknown>) }));
}

function holdsIn(holds: object): string[] {
  const names = Object.values(holds) as unknown[];
  if (names.some(keyFault)) throw new CellFault('must be a list of names');
  return [...new Set(names as string[])];
}

function jsonIn(cell: unknown, isList: boolean): Record<string, unknown> | undefined {
  if (cell === undefined || cell === null || cell === '') return undefined;
  try {
    const value: unknown = typeof cell === 'string' ? JSON.parse(cell) : cell;
    if ((isList ? Array.isArray(value) : isObject(value)) && !isDeeperThan(8, value))
      return value as Record<string, unknown>;
  } catch {
    // Its message would quote the cell.
  }
  throw new CellFault(`must be a JSON ${isList ? 'list' : 'object'}, as the export writes it`);
}

function timerIn({ command, at }: Record<string, unknown>): Timer {
  if (typeof command === 'string' && /^[\w-]{1,64}$/.test(command) && Number.isSafeInteger(at))
    return { command, at: at as number };
  throw new CellFault('must have a command, and at in epoch milliseconds');
}
