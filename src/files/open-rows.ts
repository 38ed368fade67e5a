import { bytesOf, startOf } from './bytes.js';
import { csvSource } from './csv.js';
import { jsonSource } from './json.js';
import { LONGEST_ROW, type Recognise, type RowSource, UnreadableFile } from './row.js';
import { encodingOf, textOf } from './text.js';
import { workbookSource } from './workbook.js';

/** Tells a file's format by its content, whatever its name. */
export async function openRows(path: string, recognise: Recognise, declaredEncoding?: string): Promise<RowSource> {
  const first = Buffer.concat(await startOf(bytesOf(path), 200));
  const magic = first.toString('hex', 0, 4);
  if (magic === '504b0304') return workbookSource(bytesOf(path), recognise);
  if (magic === 'd0cf11e0')
    throw new UnreadableFile('it is an old or encrypted Excel file. Save it as .xlsx without a password, or as CSV');

  const encoding = await encodingOf(path, first, declaredEncoding);
  const text = (): AsyncIterable<string> => textOf(path, encoding);
  const start = (await startOf(text(), LONGEST_ROW)).join('');
  if (!start.trim()) throw new UnreadableFile('it is empty');
  if (
    /^\s*(```|\/[/*]|#)/.test(start) &&
    /^[^\r\n]*\s(\{|\[ ?\{)|^[^\r\n]*[\r\n]\s*(\{|\[\s*\{)/.test(start.trimStart())
  )
    throw new UnreadableFile('JSON cannot start with a comment or a code fence. Remove line 1');
  // A CSV header may start with a bracket too: [Name],[Mail].
  const isJson = /^\s*(\{|\[\s*([[\]{"\d]|null|$))/.test(start);
  const source = isJson ? await jsonSource(text, start, recognise) : csvSource(text, start, recognise);
  return { ...source, description: `${source.description}, in ${encoding.toUpperCase()}` };
}
