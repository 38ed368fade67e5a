import { NO_VALUE } from '../../files/row.js';

/** What is wrong with one cell. */
export class CellFault extends Error {}

const TRUE = /^(true|t|yes|y|1|on|x|ja|wahr|oui|vrai|s[ií]|verdadero)$/i;
const FALSE = /^(false|f|no|n|0|off|nein|falsch|non|faux|falso)$/i;

/** A cell as text, or nothing for an empty one. `NULL` and `\N` are how databases export an absent value. */
export function textIn(cell: unknown, isLiteral = false): string | undefined {
  // Keycloak and LDAP keep every attribute as a list.
  if (Array.isArray(cell) && cell.length < 2) return textIn(cell[0], isLiteral);
  if (cell === undefined || cell === null) return undefined;
  if (cell === NO_VALUE) throw new CellFault('is an error such as #N/A, or a formula that was saved without its value');
  if (typeof cell !== 'string' && typeof cell !== 'number' && typeof cell !== 'boolean')
    throw new CellFault('must be a single value, not a list or an object');
  const text = String(cell).trim();
  return text === '' || (!isLiteral && ['NULL', 'null', '\\N'].includes(text)) ? undefined : text;
}

/** Whether a column such as `locked_at` says that it has happened. Programs have many ways to write "never". */
export function hasHappened(text?: string): boolean {
  if (
    text === undefined ||
    /^(none|nil|n\/?a|na[nt]|never|-+|(000[01]|1601|1970)-0[01]-0[01].*|0?1\/0?1\/0001.*)$/i.test(text)
  )
    return false;
  if (FALSE.test(text)) return false;
  if (TRUE.test(text) || /\d|^infinity$/.test(text)) return true;
  throw new CellFault(`${quoted(text)} is neither a time, nor true or false`);
}

export function isFlag(text: string): boolean {
  return TRUE.test(text) || FALSE.test(text);
}

export function flagIn(text: string): boolean {
  if (isFlag(text)) return TRUE.test(text);
  throw new CellFault(`${quoted(text)} is neither true nor false`);
}

/** A cell for a message, if it is short and plain. In a row that has slipped by a column, any cell may be a secret. */
export function quoted(text: string): string {
  return /^([\p{L} _-]{1,24}|[\d\s./:TZ+-]{1,30}|ACCOUNT_\w{1,40})$/u.test(text) ? JSON.stringify(text) : 'the value';
}

export function refuseRounded(text: string): string {
  if (!/^\d(?:[.,]\d+E\+?|E\+)\d+$/i.test(text)) return text;
  throw new CellFault(
    'is a number that a spreadsheet has rounded, in the form 1.23457E+15. Export it again, with the column as text',
  );
}
