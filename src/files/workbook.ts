import { unzipSync } from 'fflate';
import { startOf } from './bytes.js';
import { type Recognise, type Row, type RowSource, UnreadableFile } from './row.js';
import { firstSheet, LARGEST_BYTES, type SheetRow, TOO_LARGE } from './sheet.js';
import { headerIn, rowOf } from './table.js';

export async function workbookSource(bytes: AsyncIterable<Buffer>, recognise: Recognise): Promise<RowSource> {
  const rows = rowsOfZip(Buffer.concat(await startOf(bytes, LARGEST_BYTES + 1)));
  const header = headerIn(
    rows.slice(0, 50).map(({ record }) => record),
    recognise,
  );
  // A sheet leaves out the empty cells at a row's end.
  const whole = (record: string[]): string[] => [...record, ...header.columns.slice(record.length).map(() => '')];
  async function* read(): AsyncGenerator<Row[]> {
    for (let first = header.index + 1; first < rows.length; first += 500)
      yield await Promise.resolve(
        rows.slice(first, first + 500).flatMap(({ record, line }) => rowOf(whole(record), line, header) ?? []),
      );
  }
  return { description: "an Excel workbook's first sheet", columns: header.columns, read };
}

function rowsOfZip(zip: Buffer): SheetRow[] {
  if (zip.length > LARGEST_BYTES) throw new UnreadableFile(TOO_LARGE);
  let size = 0;
  try {
    // No part can grow past the size that it declares.
    const parts = unzipSync(zip, {
      filter: ({ name, originalSize }) => {
        const isNeeded = /\.(xml|rels)$/.test(name);
        if (isNeeded && (size += originalSize) > LARGEST_BYTES) throw new UnreadableFile(TOO_LARGE);
        return isNeeded;
      },
    });
    return firstSheet(parts);
  } catch (error) {
    if (error instanceof UnreadableFile) throw error;
    throw new UnreadableFile(
      'it is a zip file, but no Excel workbook that can be read. Unpack it, or save it as .xlsx or CSV',
    );
  }
}
