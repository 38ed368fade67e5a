import { type Row, type RowSource, UnreadableFile } from '../../files/row.js';
import { isObject, valueAt } from '../../text/values.js';

// What some systems' exports need before their columns can be read like anyone's.

// Firebase's CSV has no header.
const FIREBASE = new Map(
  Object.entries({ 1: 'uid', 2: 'email', 6: 'displayName', 24: 'createdAt', 25: 'lastSignInTime', 27: 'disabled' }).map(
    ([place, name]) => [`column ${place}`, name],
  ),
);
const ADDRESS_LISTS = /^(emails|email_?addresses|verified_email_addresses)$/i;

/** `paths` are those of `--map` that may reach into an object or a list. Each becomes a column wherever a row has it. */
export async function reshaped(source: RowSource, paths: string[]): Promise<RowSource> {
  const first = await firstRow(source);
  const has = (name: string, form: RegExp): boolean => form.test(String(first?.cells.get(name)).trim());
  const isFirebase =
    (source.columns?.length ?? 0) >= 26 &&
    (has('column 24', /^\d{13}$/) || (has('column 3', /^(true|false)$/) && has('column 27', /^(true|false|)$/)));
  // With --natural-primary, some of a Django dump's records have no pk.
  const isDjango =
    first?.cells.has('model') && (first.cells.has('pk') || (!source.columns && has('model', /^\w+\.\w+$/)));
  const model = isDjango ? await usersModel(source) : undefined;
  const nameOf = (name: string): string => (isFirebase && FIREBASE.get(name)) || name;
  const lists = source.columns?.some((name) => ADDRESS_LISTS.test(name));
  if (source.columns && !isFirebase && !lists) return source;

  async function* read(): AsyncGenerator<Row[]> {
    for await (const rows of source.read()) {
      const wanted = model ? rows.filter(({ cells, fault }) => fault ?? cells.get('model') === model) : rows;
      yield wanted.map((row) => ({ ...row, cells: flattened(row.cells, nameOf, paths) }));
    }
  }
  const description = isFirebase
    ? `Firebase's ${source.description}`
    : model
      ? `${source.description}, of which the records of ${model} are read`
      : source.description;
  return { ...source, description, columns: source.columns?.map(nameOf), read };
}

async function firstRow(source: RowSource): Promise<Row | undefined> {
  for await (const [row] of source.read()) if (row) return row;
  return undefined;
}

/** A Django dump has every model of a site. The users' is known by its fields, or else by its name. */
async function usersModel(source: RowSource): Promise<string> {
  const scores = new Map<string, number>();
  for await (const rows of source.read()) {
    for (const { cells } of rows.filter(({ fault }) => !fault)) {
      const model = String(cells.get('model'));
      const signs = ['password', 'date_joined', 'last_login', 'is_superuser'].filter((field) => cells.has(field));
      scores.set(model, signs.length + (/user$/i.test(model) ? 1 : 0));
    }
  }
  const [best, second] = [...scores].sort((a, b) => b[1] - a[1]);
  if (!best || best[1] === second?.[1])
    throw new UnreadableFile("it is a Django dump in which no one model is plainly the users'. Dump that model alone");
  return best[0];
}

function flattened(cells: Row['cells'], nameOf: (name: string) => string, paths: string[]): Row['cells'] {
  const flat: Row['cells'] = new Map();
  for (const [name, cell] of cells) {
    if (name === 'name' && isObject(cell))
      for (const [part, value] of Object.entries(cell).slice(0, 20)) flat.set(`name.${part}`, value);
    else
      flat.set(
        nameOf(name),
        ADDRESS_LISTS.test(name) ? mainAddress(cell, cells.get('primary_email_address_id')) : unwrapped(cell),
      );
  }
  for (const path of paths) {
    const [name = '', ...keys] = path.replace(/\[(\d+)\]/g, '.$1').split('.');
    // Without a number, a list stands for its first element.
    const member = keys.reduce(
      (value, key) => valueAt(Array.isArray(value) && !/^\d+$/.test(key) ? value[0] : value, key),
      cells.get(name),
    );
    if (keys.length > 0 && member !== undefined && !flat.has(path)) flat.set(path, unwrapped(member));
  }
  return flat;
}

/** MongoDB writes an id as {"$oid": …}, and a time as {"$date": …}. */
function unwrapped(cell: unknown): unknown {
  const [only, second] = isObject(cell) ? Object.entries(cell) : [];
  return only && !second && /^\$(oid|date|number(Long|Int))$/.test(only[0]) ? unwrapped(only[1]) : cell;
}

function mainAddress(cell: unknown, primaryId: unknown): unknown {
  if (typeof cell === 'string') return cell.split('|', 1)[0];
  if (!Array.isArray(cell)) return cell;
  const list = cell as unknown[];
  const main =
    list.find(
      (entry) => isObject(entry) && (entry.primary === true || (primaryId !== undefined && entry.id === primaryId)),
    ) ?? list[0];
  return isObject(main) ? (main.email_address ?? main.value ?? main.address ?? main.email) : main;
}
