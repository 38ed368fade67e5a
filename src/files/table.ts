import { MOST_COLUMNS, type Recognise, type Row, UnreadableFile } from './row.js';

const ADDRESS_OR_HASH = /\S@\S|\$\w+\$|^(?=.*\d.*\d.*\d)[A-Za-z\d+/=]{22,}$/;

export interface Header {
  /** Its place among the file's records, or -1 for a file without one. */
  index: number;
  columns: string[];
  known: number;
}

export function isBlank(record: string[]): boolean {
  return record.every((cell) => !cell.trim());
}

/** Finds the header among a table's first records, below any title. */
export function headerIn(records: string[][], recognise: Recognise): Header {
  // A row of data must never pass for the header: the summary would print its cells as the names of columns.
  const scores = records.map((record) => (record.some((cell) => ADDRESS_OR_HASH.test(cell)) ? 0 : recognise(record)));
  const known = Math.max(0, ...scores);
  const widths = records.map((record) => record.filter((cell) => cell.trim()).length);
  const widest = widths.indexOf(Math.max(...widths));
  const isWords = records[widest]?.every((cell) => !/[@\d]/.test(cell)) ?? false;
  const index = known > 0 ? scores.indexOf(known) : isWords ? widest : -1;
  const names = records[index] ?? Array<string>(Math.max(0, ...records.map((record) => record.length))).fill('');
  if (names.length > MOST_COLUMNS) throw new UnreadableFile(`a file may have at most ${MOST_COLUMNS} columns`);
  const columns = names.map((name, place) =>
    name.trim() && names.indexOf(name) === place ? name.trim() : `column ${place + 1}`,
  );
  return { index, columns, known };
}

/** Answers with nothing for an empty row, and for the header again, as where two files were joined. */
export function rowOf(record: string[], line: number, { columns }: Header): Row | undefined {
  if (isBlank(record) || (record[0] === columns[0] && record.every((cell, place) => cell === columns[place])))
    return undefined;
  if (record.length > columns.length && !isBlank(record.slice(columns.length))) {
    const fault = `has ${record.length} cells, but the header has ${columns.length}; remove what lies beyond it, or quote the cell that holds the separator`;
    return { line, cells: new Map(), fault };
  }
  // Spreadsheets leave out the empty cells at a row's end. But a lone word is a footer, and must not become a user name.
  if (record.length === 1 && columns.length > 2 && !record[0]?.includes('@')) {
    return { line, cells: new Map(), fault: `has one cell, but the header has ${columns.length}` };
  }
  const cells = new Map<string, unknown>();
  for (const [place, name] of columns.entries()) cells.set(name, record[place]);
  return { line, cells };
}
