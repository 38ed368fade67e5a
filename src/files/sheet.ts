import { posix } from 'node:path';
import { Parser } from 'saxen';
import { decodeText } from '../text/decode.js';
import { NO_VALUE, UnreadableFile } from './row.js';

// A workbook is read in memory, so these keep the process under its usual 300 MB.
export const LARGEST_BYTES = 24 * 1024 * 1024;
const MOST_CELLS = 2_000_000;
export const TOO_LARGE = `a workbook may have at most ${LARGEST_BYTES / 1024 / 1024} MiB once unpacked, and a sheet ${MOST_CELLS} cells; save it as CSV`;

const DATE_FORMATS = /^(1[4-9]|2[0-27-9]|3[0-6]|4[5-7]|5[0-8])$/;

type Attributes = Record<string, string | undefined>;
type Parts = Partial<Record<string, Uint8Array>>;

export interface SheetRow {
  line: number;
  record: string[];
}

/** The rows of a workbook's first visible sheet that have anything in them, as its user sees them. */
export function firstSheet(parts: Parts): SheetRow[] {
  const relations = elements(parts['xl/_rels/workbook.xml.rels'], 'Relationship');
  const partOf = (isIt: (relation: Attributes) => boolean): Uint8Array | undefined =>
    parts[posix.resolve('/xl', relations.find(isIt)?.Target ?? '').slice(1)];
  const workbook = parts['xl/workbook.xml'];
  const sheet = elements(workbook, 'sheet').find(({ state = 'visible' }) => state === 'visible');
  const [, id] = Object.entries(sheet ?? {}).find(([name]) => name.endsWith(':id')) ?? [];
  const xml = partOf(({ Id }) => Id === id);
  if (!xml) throw new Error('It has no sheet');

  const is1904 = /^(1|true)$/.test(elements(workbook, 'workbookPr')[0]?.date1904 ?? '');
  const formats = formatsIn(partOf(({ Type }) => Type?.endsWith('/styles') ?? false));
  const strings = stringsIn(partOf(({ Type }) => Type?.endsWith('/sharedStrings') ?? false));
  return rowsIn(xml, ({ t: type, s: style = '0' }, value, hasFormula) => {
    if (type === 'e' || (hasFormula && !value && type !== 'str') || (hasFormula && value === undefined))
      return NO_VALUE;
    if (type === 's') return strings[Number(value)] ?? '';
    if (type === 'b') return String(value === '1');
    return (type ?? 'n') !== 'n' || !value ? (value ?? '') : numberAs(Number(value), formats[Number(style)], is1904);
  });
}

function rowsIn(
  xml: Uint8Array,
  shown: (cell: Attributes, value: string | undefined, hasFormula: boolean) => string,
): SheetRow[] {
  const rows: SheetRow[] = [];
  let row: SheetRow = { line: 0, record: [] };
  let cell: { attributes: Attributes; value?: string; hasFormula?: true } = { attributes: {} };
  let [column, cells, characters] = [0, 0, 0];
  walk(xml, {
    open: (name, attributes) => {
      if (name === 'row') [row, column] = [{ line: Number(attributes().r ?? row.line + 1), record: [] }, 0];
      else if (name === 'c') cell = { attributes: attributes() };
      else if (name === 'f') cell.hasFormula = true;
      else if (name === 'v') cell.value = '';
    },
    text: (text) => (cell.value = (cell.value ?? '') + text),
    close: (name) => {
      if (name !== 'c') return;
      const letters = /^[A-Z]+/.exec(cell.attributes.r ?? '')?.[0];
      column = letters
        ? Array.from(letters).reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0)
        : column + 1;
      const text = shown(cell.attributes, cell.value, cell.hasFormula ?? false);
      if (!text) return;
      cells += Math.max(1, column - row.record.length);
      // One string may be shared by any number of cells.
      characters += text.length;
      if (cells > MOST_CELLS || characters > 2 * LARGEST_BYTES || !(row.line <= 2 ** 20) || column > 2 ** 14)
        throw new UnreadableFile(TOO_LARGE);
      if (row.record.length === 0) rows.push(row);
      while (row.record.length < column) row.record.push('');
      row.record[column - 1] = text;
    },
  });
  return rows;
}

function numberAs(number: number, format: string | undefined, is1904: boolean): string {
  if (format === 'date') {
    const date = new Date(Math.round((number - (is1904 ? 24_107 : 25_569)) * 86_400_000));
    return Number.isNaN(date.getTime()) ? NO_VALUE : date.toISOString();
  }
  // Excel keeps fifteen digits, so a longer number has lost its end, and should look it.
  if (Math.abs(number) >= 1e15) return number.toExponential(14).toUpperCase();
  if (!format || !Number.isInteger(number) || number < 0) return String(number);
  // Zeros that the format adds are part of an id, as is what it puts between the digits.
  const places = format.replace(/[^0]/g, '').length;
  const digits = String(number).padStart(places, '0');
  let next = digits.length - places;
  return digits.slice(0, next) + format.replaceAll('0', () => digits.charAt(next++));
}

/** For each style: `date`, or a pattern of zeros, or nothing for a number that is shown as it is. */
function formatsIn(styles: Uint8Array | undefined): (string | undefined)[] {
  const codes = new Map(
    elements(styles, 'numFmt').map(({ numFmtId, formatCode = '' }) => [numFmtId, formatCode.slice(0, 255)]),
  );
  return elements(styles, 'xf', 'cellXfs').map(({ numFmtId = '0' }) => {
    const code = codes.get(numFmtId);
    if (code === undefined) return DATE_FORMATS.test(numFmtId) ? 'date' : undefined;
    if (/[dmyhs]/i.test(code.replace(/"[^"]*"|\[[^\]]*\]|\\.|General/gi, ''))) return 'date';
    const plain = code.replace(/["\\]/g, '');
    return /^[A-Za-z -]*0[0 -]*$/.test(plain) ? plain : undefined;
  });
}

function stringsIn(xml: Uint8Array | undefined): string[] {
  const strings: string[] = [];
  let string = '';
  walk(xml, {
    open: (name) => name === 'si' && (string = ''),
    text: (text) => (string += text),
    close: (name) => name === 'si' && strings.push(string),
  });
  return strings;
}

function elements(xml: Uint8Array | undefined, wanted: string, within?: string): Attributes[] {
  const found: Attributes[] = [];
  let isInside = !within;
  walk(xml, {
    open: (name, attributes) =>
      name === within ? (isInside = true) : name === wanted && isInside && found.push(attributes()),
    close: (name) => name === within && (isInside = false),
  });
  return found;
}

interface Visitor {
  open: (name: string, attributes: () => Attributes) => unknown;
  close: (name: string) => unknown;
  /** That of a value or a string, without the hints for pronouncing it. */
  text?: (text: string) => unknown;
}

function walk(xml: Uint8Array | undefined, { open, close, text }: Visitor): void {
  if (!xml) return;
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  const unescaped = (raw: string): string =>
    raw.replace(/_x([\dA-F]{4})_/g, (_match, code: string) => String.fromCharCode(parseInt(code, 16)));
  let [isText, isHint] = [false, false];
  new Parser()
    .on('openTag', (tag, attributes, decode) => {
      const name = local(tag);
      isHint ||= name === 'rPh';
      isText = !isHint && (name === 't' || name === 'v');
      open(name, () =>
        Object.fromEntries(Object.entries(attributes()).map(([key, value]) => [key, decode(value ?? '')])),
      );
    })
    .on('text', (raw, decode) => isText && text?.(unescaped(decode(raw))))
    .on('cdata', (raw) => isText && text?.(raw))
    .on('closeTag', (tag) => {
      isText = false;
      isHint &&= local(tag) !== 'rPh';
      close(local(tag));
    })
    .parse(decodeText(xml));
}
