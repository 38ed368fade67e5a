import type { FieldError } from '../../errors.js';
import type { Row } from '../../files/row.js';
import { isDeeperThan, isObject } from '../../text/values.js';
import type { Arrival } from '../domain/commands.js';
import type { Timer } from '../domain/event.js';
import { type GivenFields, readFields } from '../domain/field-rules.js';
import type { Status } from '../domain/names.js';
import { CellFault, flagIn, refuseRounded, textIn } from './cell.js';
import { type Column, SIGNS } from './columns.js';
import { timeIn } from './dates.js';
import type { Layout } from './layout.js';
import { type StatusWords, stronger } from './statuses.js';

export interface ReadRow {
  arrival: Arrival;
  /** Without any sign of its status, an account is ACTIVE. */
  hasSign: boolean;
  faults: FieldError[];
}

interface Draft extends Omit<Arrival, 'fields' | 'status'> {
  given: GivenFields;
  metadata?: Map<string, string>;
  name?: string;
  status?: Status;
}

const JSON_CELLS = ['metadata', 'scim', 'timer'];

/** The account that a row stands for, by the same rules as a sign-up. */
export function readRow({ cells, fault }: Row, layout: Layout, words: StatusWords): ReadRow {
  const draft: Draft = { given: {} };
  const faults: FieldError[] = [];
  for (const column of fault ? [] : layout.columns) {
    try {
      readCell(draft, column, cells.get(column.name) ?? memberAt(column.name, cells), layout, words);
    } catch (error) {
      if (!(error instanceof CellFault)) throw error;
      faults.push({
        field: SIGNS.includes(column.target) ? `status (${column.name})` : column.target,
        message: error.message,
      });
    }
  }
  const { given, metadata, name, status, createdAt, timer } = draft;
  if (metadata) given.metadata = { ...(isObject(given.metadata) && given.metadata), ...Object.fromEntries(metadata) };
  const isCopy = [given.email, given.userName].some(
    (other) => typeof other === 'string' && other.toLowerCase() === name?.toLowerCase(),
  );
  if (name && !isCopy) Object.assign(given, namesFrom(name, given, layout));

  const { fields, errors } = readFields(given);
  return {
    arrival: { fields, status: status ?? 'ACCOUNT_ACTIVE', createdAt, timer },
    hasSign: status !== undefined,
    faults: fault
      ? [{ field: 'the row', message: fault }]
      : [...faults, ...errors.filter(({ field }) => !faults.some((other) => other.field === field))],
  };
}

/** For a `--map` that reaches into an object, as `user_metadata.plan`. */
function memberAt(path: string, cells: Row['cells']): unknown {
  const [name = '', ...keys] = path.split('.');
  return keys.reduce(
    (value, key) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined),
    cells.get(name),
  );
}

/** A lone name is split. In a file with a column for only one part, as `Name;Vorname`, it may be the other. */
function namesFrom(name: string, { firstName, lastName }: GivenFields, { columns }: Layout): GivenFields {
  const [part, other] = firstName ? [firstName, 'lastName'] : [lastName, 'firstName'];
  if (typeof part === 'string') {
    const isOther =
      !columns.some(({ target }) => target === other) && !name.split(/[\s,]+/).includes(part.split(' ')[0] ?? '');
    return isOther ? { [other]: name } : {};
  }
  const [, first, last] = /^(\S+)(?:\s+(.+))?$/s.exec(name) ?? [];
  return { firstName: first, lastName: last };
}

function readCell(
  draft: Draft,
  column: Column,
  cell: unknown,
  { isOwn, isEscaped, dateOrder }: Layout,
  words: StatusWords,
): void {
  const { target } = column;
  if (JSON_CELLS.includes(target)) {
    const value = objectIn(cell);
    if (target === 'timer') draft.timer = value ? timerIn(value) : null;
    else draft.given[target as 'metadata' | 'scim'] = value;
    return;
  }
  const hasMark = isEscaped && typeof cell === 'string' && cell.trimStart().startsWith("'");
  const isText = hasMark || (isOwn && !isEscaped);
  const text = textIn(hasMark ? cell.trimStart().slice(1) : cell, isOwn || hasMark);
  if (SIGNS.includes(target)) draft.status = stronger(draft.status, words.signIn(column, text, dateOrder));
  else if (text === undefined) return;
  else if (target === 'name') draft.name = text;
  else if (target === 'createdAt') draft.createdAt = timeIn(text, dateOrder);
  else if (target === 'defaultAccount') draft.given.defaultAccount = flagIn(text);
  else if (target.startsWith('metadata.'))
    (draft.metadata ??= new Map()).set(target.slice('metadata.'.length), refuseRounded(text));
  // A column of ids that has been through a data frame reads 1001.0.
  else draft.given[target as keyof GivenFields] = isText ? text : refuseRounded(text).replace(/^(\d+)\.0$/, '$1');
}

function objectIn(cell: unknown): Record<string, unknown> | undefined {
  if (cell === undefined || cell === null || cell === '') return undefined;
  try {
    const value: unknown = typeof cell === 'string' ? JSON.parse(cell) : cell;
    if (isObject(value) && !isDeeperThan(8, value)) return value;
  } catch {
    // Its message would quote the cell.
  }
  throw new CellFault('must be a JSON object, as the export writes it');
}

function timerIn({ command, at }: Record<string, unknown>): Timer {
  if (typeof command === 'string' && /^[\w-]{1,64}$/.test(command) && Number.isSafeInteger(at))
    return { command, at: at as number };
  throw new CellFault('must have a command, and at in epoch milliseconds');
}
