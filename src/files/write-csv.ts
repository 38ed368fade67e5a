import { stringify } from 'csv-stringify/sync';

// What a spreadsheet would run as a formula, or read as a number and change. The ' itself too, so that it can be undone.
const NEEDS_ESCAPE = /^[=+\-@\t\r＝＋－＠']|^(0\d+|\d{12,}|\d+\.\d*0|[\d.,]+E[+-]?\d+)$/i;

/** Without the byte-order mark, Excel takes UTF-8 for the local code page. */
export function csvHeader(columns: readonly string[]): string {
  return `\ufeff${columns.join()}\r\n`;
}

/** Rows that are safe to open in a spreadsheet. */
export function csvRows(rows: unknown[][]): string {
  const cell = (value: unknown): string => {
    const text = typeof value === 'string' ? value : value === undefined || value === null ? '' : JSON.stringify(value);
    return NEEDS_ESCAPE.test(text) ? `'${text}` : text;
  };
  // Where Excel expects semicolons, what follows one in an unquoted cell would start a cell of its own.
  return stringify(
    rows.map((row) => row.map(cell)),
    { record_delimiter: '\r\n', quoted_match: /[;\t\r\n]/ },
  );
}
