import type { FieldError } from '../../errors.js';
import { isRemindedOnImport } from '../domain/clocks.js';
import type { Arrival } from '../domain/commands.js';
import type { Lifecycle } from '../domain/lifecycle.js';
import type { Status } from '../domain/names.js';
import { keysOf, UNIQUE_RULES } from '../records/unique-rules.js';
import type { Layout } from './layout.js';
import type { FileOptions, FileWatcher, OpenFile } from './open-file.js';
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
  remindedAtOnce: number;
  samples: Arrival[];
  /** The keys of the organizations that are yet to be made, by their lower case. */
  newOrganizations: Map<string, string>;
}

/** Judges every row, against the rules, the rows above it and the database. It stores nothing. */
export async function checkRows(
  file: OpenFile,
  options: FileOptions,
  lifecycle: Lifecycle,
  store: TransferStore,
  watcher: FileWatcher,
): Promise<Checked> {
  const { layout } = file;
  const checked: Checked = {
    isNew: new Uint8Array(layout.rows),
    existing: 0,
    faulty: 0,
    statuses: new Map(),
    withoutSign: 0,
    remindedAtOnce: 0,
    samples: [],
    newOrganizations: new Map(),
  };
  const seen = seenKeysFor(layout);
  let sharedIds = 0;
  for await (const rows of file.rows()) {
    const sound = rows.flatMap(({ arrival, faults }) => (faults.length > 0 ? [] : [arrival.fields]));
    const holders = await store.holdersOf(sound);
    const organizations = await store.organizationsAmong(sound.flatMap(({ organization }) => organization ?? []));
    const formerKeys = await store.formerKeys(
      options.kind === 'account' ? sound.filter((fields) => !keysOf(fields).some((key) => holders.has(key))) : [],
    );
    for (const row of rows) {
      const { organization, externalId } = row.arrival.fields;
      const keys = row.faults.length > 0 ? [] : keysOf(row.arrival.fields);
      const { ids, faults } = judge(keys, holders, seen, file);
      const isUnknown =
        row.faults.length === 0 && organization !== undefined && !organizations.has(organization.toLowerCase());
      if (isUnknown && !options.createsOrganizations)
        faults.push({
          field: 'organization',
          message: 'is not the key of an organization. Import those first, or add --create-organizations',
        });
      faults.unshift(...row.faults);
      for (const fault of faults) watcher.fault(file.placeOf(row.line), fault);
      if (faults.length === 0) for (const key of keys) seen.add(key, row.line);

      // An account whose address has changed since it was imported is known by its id, and by the address that it had.
      const former = formerKeys.get(externalId ?? '');
      if (faults.length > 0) checked.faulty++;
      else if (ids.length > 0 || keys.some((key) => former?.has(key))) checked.existing++;
      else {
        countNew(checked, row.index, row, lifecycle);
        if (former) sharedIds++;
        if (isUnknown && !checked.newOrganizations.has(organization.toLowerCase()))
          checked.newOrganizations.set(organization.toLowerCase(), organization);
      }
    }
    if (rows.length > 0) watcher.progress('Checking', (rows.at(-1)?.index ?? 0) + 1, layout.rows);
  }
  if (sharedIds > 0)
    watcher.warning(
      `New rows with the externalId of an account that is there: ${sharedIds}. If they are the same people, use sync --match externalId.`,
    );
  return checked;
}

export function seenKeysFor({ rows, columns }: Layout, more = 0): SeenKeys {
  return new SeenKeys(
    rows * (more + columns.filter(({ target }) => UNIQUE_RULES.some(({ field }) => field === target)).length),
  );
}

/** `ids` are those of the accounts that the row's keys belong to. */
export function judge(
  keys: string[],
  holders: Map<string, number[]>,
  seen: SeenKeys,
  { placeOf }: OpenFile,
): { ids: number[]; faults: FieldError[] } {
  const fieldOf = (key: string): string => key.slice(0, key.indexOf(' '));
  const faults = keys.flatMap((key) => {
    const first = seen.lineOf(key);
    return first ? [{ field: fieldOf(key), message: `repeats that of ${placeOf(first)}` }] : [];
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

function countNew(checked: Checked, index: number, { arrival, hasSign }: ReadRow, lifecycle: Lifecycle): void {
  checked.isNew[index] = 1;
  checked.statuses.set(arrival.status, (checked.statuses.get(arrival.status) ?? 0) + 1);
  if (!hasSign) checked.withoutSign++;
  if (isRemindedOnImport(lifecycle, arrival, Date.now())) checked.remindedAtOnce++;
  if (checked.samples.length < SAMPLES) checked.samples.push(arrival);
}
