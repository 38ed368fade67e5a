import { isDeeperThan, isObject } from '../text/values.js';
import { DEEPEST_NESTING, type Member, MemberScanner, tooDeep } from './json-objects.js';
import { type Recognise, type Row, type RowSource, UnreadableFile } from './row.js';
import { wholeLines } from './text.js';

type Text = () => AsyncIterable<string>;

const GROUPS = ['profile', 'fields', 'attributes', 'userattributes'];
const USUAL_LIST = /\.(users|accounts)$/i;
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|[-+.\deE]+/g;

/** An array, bare or inside an object; or objects one after another. `start` is the first megabyte or so. */
export async function jsonSource(text: Text, start: string, recognise: Recognise): Promise<RowSource> {
  const score = ({ line, text: json }: Member): number => recognise([...rowOf(json, line).cells.keys()]);
  const best = { path: '', known: -1 };
  const isAccount = (json: string): boolean => {
    const { cells } = rowOf(json, 1);
    const lists = [...cells].filter(([, value]) => Array.isArray(value));
    const own = recognise([...cells].filter(([, value]) => typeof value !== 'object').map(([name]) => name));
    const isWrapper = ([name, list]: [string, unknown]): boolean =>
      USUAL_LIST.test(`.${name}`) || recognise([...cellsOf((list as unknown[])[0]).keys()]) > own;
    return own > 0 && !lists.some(isWrapper);
  };
  // By the second line too, since the first may be the faulty one.
  if (
    start
      .trimStart()
      .split(/[\r\n]+/, 2)
      .some((line) => line.startsWith('{') && !/^\s*\[/.test(start) && isAccount(line))
  ) {
    return { description: 'JSON Lines', read: () => linesOf(text) };
  }
  if (/^\s*\{/.test(start) && isAccount(firstObject(start))) {
    return { description: 'JSON objects', read: () => rowsOf(text, new MemberScanner(() => true, true)) };
  }

  if (/^\s*\[\s*\{[^{[]{0,500}"realm"\s*:/.test(start))
    throw new UnreadableFile("it is Keycloak's export of all realms. Export the one that you want, with --realm");

  // A realm's export has lists of roles and clients beside that of its users. Each is judged by its first member.
  const judged = new Set<string>();
  search: for await (const members of membersOf(text, new MemberScanner((path) => !judged.has(path)))) {
    for (const member of members.filter(({ path }) => !judged.has(path) && judged.add(path))) {
      const known = member.path === '$' || USUAL_LIST.test(member.path) ? Infinity : score(member);
      if (known > best.known) Object.assign(best, { path: member.path, known });
      if (known === Infinity) break search;
    }
  }
  if (best.known < 0 && !start.includes('[')) throw new UnreadableFile('its JSON holds no list of accounts');
  const description = best.path.length > 1 ? `JSON, from its list "${best.path.slice(2)}"` : 'a JSON array';
  return {
    description,
    hasNextPage: best.path.length > 1 && (await hasNextPage(text)),
    read: () => rowsOf(text, new MemberScanner((path) => path === best.path)),
  };
}

/** By a link or a token, or by SCIM's counts. */
async function hasNextPage(text: Text): Promise<boolean> {
  const counts: Partial<Record<string, number>> = {};
  let tail = '';
  for await (const chunk of text()) {
    const part = tail + chunk;
    if (/"(@odata\.nextLink|nextPageToken|next_page_token|PaginationToken)"\s{0,9}:\s{0,9}"[^"]/.test(part))
      return true;
    for (const [, name = '', count] of part.matchAll(
      /"(totalResults|itemsPerPage|startIndex)"\s{0,9}:\s{0,9}(\d{1,12})/g,
    ))
      counts[name] = Number(count);
    tail = chunk.slice(-50);
  }
  const { startIndex = 1, itemsPerPage = Infinity, totalResults = 0 } = counts;
  return startIndex + itemsPerPage <= totalResults;
}

function firstObject(start: string): string {
  try {
    return new MemberScanner(() => true, true).scan(start)[0]?.text ?? '';
  } catch {
    // Too large or too broken to be one account. The search for a list says what is wrong with it.
    return '';
  }
}

async function* membersOf(text: Text, scanner: MemberScanner): AsyncGenerator<Member[]> {
  for await (const chunk of text()) yield scanner.scan(chunk);
  scanner.end();
}

async function* rowsOf(text: Text, scanner: MemberScanner): AsyncGenerator<Row[]> {
  for await (const members of membersOf(text, scanner)) yield members.map((member) => rowOf(member.text, member.line));
}

async function* linesOf(text: Text): AsyncGenerator<Row[]> {
  let line = 1;
  for await (const chunk of wholeLines(text())) {
    const lines = chunk.split(/\r\n?|\n/);
    yield lines.flatMap((json, index) => (json.trim() ? [rowOf(json, line + index)] : []));
    line += lines.length - 1;
  }
}

function rowOf(json: string, line: number): Row {
  let value: unknown;
  try {
    value = JSON.parse(json.trim());
    // That has rounded any id of sixteen digits or more.
    if (/[:,[]\s*\d{16}/.test(json))
      value = JSON.parse(json.replace(TOKENS, (token) => (/^\d{16,}$/.test(token) ? `"${token}"` : token)).trim());
  } catch {
    return { line, cells: new Map(), fault: 'is not valid JSON; check its quotes, commas and brackets' };
  }
  if (isDeeperThan(DEEPEST_NESTING, value)) throw tooDeep(line);
  return isObject(value) ? { line, cells: cellsOf(value) } : { line, cells: new Map(), fault: 'is not a JSON object' };
}

function cellsOf(value: unknown): Map<string, unknown> {
  const cells = new Map<string, unknown>();
  const grouped: [string, string, unknown][] = [];
  for (const [name, member] of isObject(value) ? Object.entries(value) : []) {
    const pairs = GROUPS.includes(name.toLowerCase()) ? pairsIn(member) : undefined;
    if (pairs) grouped.push(...pairs.map(([inner, cell]): [string, string, unknown] => [name, inner, cell]));
    else cells.set(name, member);
  }
  for (const [group, name, cell] of grouped) cells.set(cells.has(name) ? `${group}.${name}` : name, cell);
  return cells;
}

function pairsIn(group: unknown): [string, unknown][] | undefined {
  if (isObject(group)) return Object.entries(group).slice(0, 2000);
  if (!Array.isArray(group) || !group.every(isObject)) return undefined;
  return group.slice(0, 2000).map((pair) => [String(pair.Name ?? pair.name), pair.Value ?? pair.value]);
}
