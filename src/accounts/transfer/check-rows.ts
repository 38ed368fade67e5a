import type { FieldError } from '../../errors.js';
import { type Row, type RowSource, UnreadableFile } from '../../files/row.js';
import type { Arrival } from '../domain/commands.js';
import type { Status } from '../domain/names.js';
import { UNIQUE_RULES, uniqueColumns, uniqueKeys } from '../records/unique-rules.js';
import type { Layout } from './layout.js';
import type { ReadRow } from './read-row.js';
import { SeenKeys } from './seen-keys.js';
import type { TransferStore } from './transfer.store.js';

const SAMPLES = 3;

export interface Checked {
  /** For each row, 1 if it is to be stored. */
  isNew: Uint8Array;
  existing: number;
  faulty: number;
  /** Of the new accounts. */
  statuses: Map<Status, number>;
  withoutSign: number;
  samples: Arrival[];
}

export interface CheckWatcher {
  fault(line: number, fault: FieldError): void;
  progress(done: number): void;
}

/** Judges every row, against the rules, the rows above it and the database. It stores nothing. */
export async function checkRows(
  source: RowSource,
  layout: Layout,
  read: (row: Row) => ReadRow,
  store: TransferStore,
  watcher: CheckWatcher,
): Promise<Checked> {
  const checked: Checked = {
    isNew: new Uint8Array(layout.rows),
    existing: 0,
    faulty: 0,
    statuses: new Map(),
    withoutSign: 0,
    samples: [],
  };
  const seen = new SeenKeys(
    layout.rows * layout.columns.filter(({ target }) => UNIQUE_RULES.some(({ field }) => field === target)).length,
  );
  let index = 0;
  for await (const rows of source.read()) {
    if (index + rows.length > layout.rows) throw fileChanged();
    const batch = rows.map((row) => {
      const result = read(row);
      return { line: row.line, result, columns: uniqueColumns(result.faults.length > 0 ? {} : result.arrival.fields) };
    });
    const holders = await store.holdersOf(batch.map(({ columns }) => columns));
    for (const { line, result, columns } of batch) {
      const keys = uniqueKeys(columns);
      const { ids, faults: conflicts } = judge(keys, holders, seen);
      const faults = [...result.faults, ...conflicts];
      for (const fault of faults) watcher.fault(line, fault);
      if (faults.length === 0) for (const key of keys) seen.add(key, line);

      if (faults.length > 0) checked.faulty++;
      else if (ids.length > 0) checked.existing++;
      else countNew(checked, index, result);
      index++;
    }
    watcher.progress(index);
  }
  return checked;
}

export function fileChanged(): UnreadableFile {
  return new UnreadableFile('it changed while it was being read. Run the import again once it is complete');
}

function judge(
  keys: string[],
  holders: Map<string, number[]>,
  seen: SeenKeys,
): { ids: number[]; faults: FieldError[] } {
  const fieldOf = (key: string): string => key.slice(0, key.indexOf(' '));
  const faults = keys.flatMap((key) => {
    const first = seen.lineOf(key);
    return first ? [{ field: fieldOf(key), message: `repeats that of line ${first}` }] : [];
  });
  const held = keys.filter((key) => holders.has(key));
  const identifying = held.filter((key) => fieldOf(key) !== 'defaultAccount');
  const ids = [...new Set(identifying.flatMap((key) => holders.get(key) ?? []))];
  if (ids.length > 1)
    faults.push({ field: identifying.map(fieldOf).join(' and '), message: `match two accounts, ${ids.join(' and ')}` });
  if (ids.length === 0 && held.length > 0)
    faults.push({ field: 'defaultAccount', message: 'is true, but this userId has a default account already' });
  return { ids, faults };
}

function countNew(checked: Checked, index: number, { arrival, hasSign }: ReadRow): void {
  checked.isNew[index] = 1;
  checked.statuses.set(arrival.status, (checked.statuses.get(arrival.status) ?? 0) + 1);
  if (!hasSign) checked.withoutSign++;
  if (checked.samples.length < SAMPLES) checked.samples.push(arrival);
}
