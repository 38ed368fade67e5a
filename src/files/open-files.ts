import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { openRows } from './open-rows.js';
import { type Recognise, type Row, type RowSource, UnreadableFile } from './row.js';

/** The files that these paths stand for: a folder for those in it. Of Keycloak's export, only the users' count. */
export async function filesAt(paths: string[]): Promise<string[]> {
  const files: string[] = [];
  for (const path of paths) {
    const isFolder = (await stat(path).catch(() => undefined))?.isDirectory();
    files.push(...(isFolder ? (await namesIn(path)).map((name) => join(path, name)) : [path]));
  }
  return files;
}

/** Several files as one. */
export async function openFiles(files: string[], recognise: Recognise, encoding?: string): Promise<RowSource> {
  const sources: RowSource[] = [];
  const named = (file: string, error: unknown): unknown =>
    files.length > 1 && error instanceof UnreadableFile
      ? new UnreadableFile(`${basename(file)}: ${error.message}`)
      : error;
  for (const file of files)
    sources.push(
      await openRows(file, recognise, encoding).catch((error: unknown) => Promise.reject(named(file, error) as Error)),
    );
  const [first, second] = sources as [RowSource, RowSource?];
  if (sources.every(({ hasNextPage }) => hasNextPage))
    throw new UnreadableFile(
      'it is one page of a longer answer, which names a next page. Save every page, and give all the files or their folder',
    );
  if (!second) return first;
  // A file without the column that says "blocked" would pass for one in which nobody is.
  if (sources.some(({ columns }) => !isDeepStrictEqual(columns?.toSorted(), first.columns?.toSorted())))
    throw new UnreadableFile('its files have different columns. Read them one by one');

  const offsets: number[] = [];
  async function* read(): AsyncGenerator<Row[]> {
    let last = 0;
    for (const [index, source] of sources.entries()) {
      const offset = (offsets[index] = last);
      try {
        for await (const rows of source.read()) yield rows.map((row) => ({ ...row, line: (last = offset + row.line) }));
      } catch (error) {
        throw named(files[index] ?? '', error);
      }
    }
  }
  const placeOf = (line: number): string => {
    const index = offsets.findLastIndex((offset) => offset < line);
    return `line ${line - (offsets[index] ?? 0)} of ${basename(files[index] ?? '')}`;
  };
  return {
    description: `${files.length} files, the first of them ${first.description}`,
    columns: first.columns,
    read,
    placeOf,
  };
}

async function namesIn(folder: string): Promise<string[]> {
  const names = (await readdir(folder)).filter((name) =>
    /^[^.~].*\.(csv|tsv|txt|json|jsonl|ndjson|xlsx)(\.gz)?$/i.test(name),
  );
  const realmOf = (name: string): string | undefined => /^(.+?)-(realm|(federated-)?users-\d+)\.json$/.exec(name)?.[1];
  const realms = [...new Set(names.flatMap((name) => realmOf(name) ?? []))];
  if (realms.length > 1)
    throw new UnreadableFile(
      `it is Keycloak's export of the realms ${realms.join(', ')}. Name the files of one, as REALM-users-*.json`,
    );
  const users = names.filter((name) => name.startsWith(`${realms[0]}-users-`));
  if (names.length === 0) throw new UnreadableFile('the folder has no CSV, JSON or Excel file');
  return (users.length > 0 ? users : names).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}
