import { csvRows } from '../../files/write-csv.js';
import { FIELD_NAMES } from '../domain/fields.js';
import type { Kind } from '../domain/names.js';
import { timerOf } from '../domain/timer.js';
import type { Exported } from './transfer.store.js';

const TIMES = ['createdAt', 'lastModified', 'statusSince', 'lastSeenAt'];

/** Later columns go at the end, for whoever reads them by their places. */
export function columnsOf(kind: Kind): string[] {
  const fields = FIELD_NAMES[kind].filter((name) => name !== 'organization');
  return [
    'id',
    'createdAt',
    'lastModified',
    'status',
    ...fields,
    'timer',
    'statusSince',
    'timers',
    'holds',
    ...(kind === 'account' ? ['organization', 'lastSeenAt'] : []),
  ];
}

/** `timer` is there even when it is null: an import then knows to start none. */
function valuesOf({
  id,
  createdAt,
  lastModified,
  status,
  fields,
  timer,
  schedule,
  holds,
  statusSince,
  lastSeenAt,
}: Exported): Record<string, unknown> {
  return {
    id,
    createdAt,
    lastModified,
    status,
    statusSince,
    ...fields,
    timer: timerOf(timer) ?? null,
    timers: schedule?.named && Object.fromEntries(schedule.named.map((named) => [named.name, timerOf(named)])),
    holds: holds.length > 0 ? holds : undefined,
    lastSeenAt: lastSeenAt ?? undefined,
  };
}

export function linesOf(accounts: Exported[], columns: string[]): string {
  return accounts
    .map(valuesOf)
    .map((values) => `${JSON.stringify(Object.fromEntries(columns.map((name) => [name, values[name]])))}\n`)
    .join('');
}

export function csvOf(accounts: Exported[], columns: string[]): string {
  const cell = (name: string, value: unknown): unknown =>
    TIMES.includes(name) && typeof value === 'number' ? new Date(value).toISOString() : value;
  return csvRows(accounts.map(valuesOf).map((values) => columns.map((name) => cell(name, values[name]))));
}
