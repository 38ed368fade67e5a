import { routine } from './routines.js';

// Pieces of SQL that several stores put into their statements.

/** The database's time in epoch milliseconds. */
export const NOW_MS = 'floor(extract(epoch FROM now()) * 1000)::bigint';

/** For a row that changes without an event. Above the floor, no ETag that was given out before a restore comes back. */
export const NEXT_REVISION = `greatest(revision, (SELECT floor FROM ${routine('current_installation')}())) + 1`;

/**
 * Begins a statement with the table `used`: each value of a column, and then a null. It skips from value to value through
 * the column's index, where DISTINCT would read every entry.
 */
export function withUsed(column: string, table: string, condition = 'true'): string {
  return `WITH RECURSIVE used AS (
    SELECT min(${column}) AS ${column} FROM ${table} WHERE ${condition}
    UNION ALL SELECT (SELECT min(${column}) FROM ${table} WHERE ${condition} AND ${column} > used.${column}) FROM used WHERE ${column} IS NOT NULL
  )`;
}
