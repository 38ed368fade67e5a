import { StartupError } from '../errors.js';

export const LONGEST_ROW = 1024 * 1024;
export const MOST_COLUMNS = 1000;

/** Stands for a workbook's cell that has an error, or a formula that was saved without its value. No text can hold it. */
export const NO_VALUE = '\0';

/** One record of a file, by column name. A row that cannot be read has a `fault` in place of its cells. */
export interface Row {
  line: number;
  cells: Map<string, unknown>;
  fault?: string;
}

/** A file can be read any number of times, some rows at a time. */
export interface RowSource {
  /** For people, such as "CSV with semicolons, in UTF-8". */
  description: string;
  /** A table's columns, in order. JSON has none until it is read. */
  columns?: string[];
  read(): AsyncIterable<Row[]>;
  /** It is one page of an API's answer, and says that more follow. */
  hasNextPage?: boolean;
  /** Where several files are read as one, their lines are counted on. This names the file, and its own line. */
  placeOf?: (line: number) => string;
}

/** How many of these names the reader knows as columns. That tells a header from a title, and users from other lists. */
export type Recognise = (names: string[]) => number;

/** A fault of the file as a whole. It never quotes a cell, which may be a password's hash. */
export class UnreadableFile extends StartupError {}

export function tooLong(line: number): UnreadableFile {
  return new UnreadableFile(
    `line ${line}: a line, row or cell may have at most ${LONGEST_ROW} characters; is a quote left open?`,
  );
}

export function lineBreaksIn(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}
