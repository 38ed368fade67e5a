import { type CsvError, type Options, parse } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import { lineBreaksIn, LONGEST_ROW, type Recognise, type Row, type RowSource, tooLong, UnreadableFile } from './row.js';
import { type Header, headerIn, rowOf } from './table.js';
import { wholeLines } from './text.js';

const SEPARATORS = new Map([
  [',', 'commas'],
  [';', 'semicolons'],
  ['\t', 'tabs'],
  ['|', 'bars'],
]);

const OPTIONS: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  max_record_size: LONGEST_ROW,
};

/** `start` is enough of the text to find the separator and the header in. */
export function csvSource(text: () => AsyncIterable<string>, start: string, recognise: Recognise): RowSource {
  const [declaration = '', declared] = /^\s*"?sep=(.)"?[,;\t ]*(\r\n?|\n)/i.exec(start) ?? [];
  const candidates = (declared ? [declared] : [...SEPARATORS.keys()]).map((delimiter) => {
    // A space after the separator must not hide the quote that opens a cell.
    const options = { ...OPTIONS, delimiter, ltrim: delimiter !== '\t' };
    const records = parseAll(start.slice(declaration.length), { ...options, to: 50, skip_records_with_error: true });
    return { options, header: headerIn(records, recognise) };
  });
  const [best] = candidates.sort(
    ({ header: a }, { header: b }) => b.known - a.known || b.columns.length - a.columns.length,
  );
  if (!best) throw new UnreadableFile('it has no rows');
  const { options, header } = best;
  return {
    description: `CSV with ${SEPARATORS.get(options.delimiter) ?? `"${options.delimiter}"`}`,
    columns: header.columns,
    read: () => rowsOf(wholeLines(text()), options, header, declaration),
  };
}

async function* rowsOf(
  text: AsyncIterable<string>,
  options: Options & { delimiter: string },
  header: Header,
  declaration: string,
): AsyncGenerator<Row[]> {
  // The parser's own count of lines drifts after a quoted CRLF.
  let line = 1 + lineBreaksIn(declaration);
  let index = 0;
  let rows: Row[] = [];
  let [fullRows, shortRows, isLastLineOpen] = [0, 0, false];
  const take = (record: string[]): void => {
    const long = record.filter((cell) => cell.includes('\n') || cell.includes('\r'));
    const row = index++ > header.index ? rowOf(record, line, header) : undefined;
    if (row) {
      if (record.length < header.columns.length) shortRows++;
      else fullRows++;
      if (long.some((cell) => holdsRows(cell, options.delimiter, header.columns.length)))
        row.fault = 'has a quote that is not closed, and takes in the lines below it';
      // The missing cells may be the ones that say "blocked". Other short rows show that the writer omits empty cells.
      else if (isLastLineOpen && record.length < header.columns.length && shortRows === 1 && fullRows > 0)
        row.fault = 'ends early, so the file seems to be cut short';
      rows.push(row);
    }
    line += 1 + lineBreaksIn(long.join(' '));
  };
  const parser = parse(options)
    .on('error', () => undefined)
    .on('data', take);
  const feed = (chunk?: string): Promise<void> =>
    new Promise((resolve, reject) => {
      const done = (error?: Error | null): void => {
        // Its message is not passed on, since it quotes the cell.
        const isTooLong = (error as CsvError | undefined)?.code === 'CSV_MAX_RECORD_SIZE';
        // The records that it has pushed arrive a turn later.
        setImmediate(() =>
          error
            ? reject(isTooLong ? tooLong(line) : new UnreadableFile(`line ${line} has a quote that is not closed`))
            : resolve(),
        );
      };
      // The parser makes an error of every short or empty line, even where it allows them, and a stack costs more than the line.
      const { stackTraceLimit } = Error;
      Error.stackTraceLimit = 0;
      if (chunk === undefined) parser.end(done);
      else parser.write(chunk, done);
      Error.stackTraceLimit = stackTraceLimit;
    });

  let skip = declaration.length;
  let endsWithBreak = true;
  let isPlain = true;
  for await (const chunk of text) {
    isPlain &&= chunk.endsWith('\n') && !chunk.includes('"');
    if (isPlain) plainRecords(chunk.slice(skip), options).forEach(take);
    else await feed(chunk.slice(skip));
    endsWithBreak = /[\r\n]$/.test(chunk);
    skip = 0;
    yield rows;
    rows = [];
  }
  isLastLineOpen = !endsWithBreak;
  await feed();
  yield rows;
}

/** What the parser makes of whole lines without a quote. It goes byte by byte, which would be a fifth of an import's work. */
function plainRecords(lines: string, { delimiter, ltrim }: Options & { delimiter: string }): string[][] {
  const records = lines.split(/\r\n?|\n/).map((line) => line.split(delimiter));
  return records.slice(0, -1).map((record) => (ltrim ? record.map((cell) => cell.trimStart()) : record));
}

/** Left open, a quote takes the rows below into its cell, and they would be lost without a word. */
function holdsRows(cell: string, delimiter: string, width: number): boolean {
  if (/^\s*[{[]/.test(cell)) return false;
  const isRow = (text: string): boolean => text.split(delimiter).length >= Math.max(2, width);
  return cell.includes('@')
    ? isRow(cell)
    : width > 2 &&
        cell
          .split(/[\r\n]/)
          .slice(1)
          .some(isRow);
}
