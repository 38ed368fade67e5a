import pg from 'pg';
import { StartupError } from '../errors.js';
import { routine } from './routines.js';
import { findServer } from './server.js';

/** Copies every table and sequence between two migrated databases, all or nothing. Answers with the number of rows. */
export async function copyDatabase(fromUrl: string, toUrl: string, stop: AbortSignal): Promise<number> {
  const target = await findServer(toUrl);
  const [from, to] = [new pg.Client(fromUrl), new target.Client(target)];
  try {
    await Promise.all([from.connect(), to.connect()]);
    // After a crash the source may owe a leap, which the copy would otherwise never make.
    await from.query(`SELECT ${routine('current_installation')}()`);
    await from.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
    await to.query('BEGIN; SET LOCAL statement_timeout = 0; LOCK events');
    if ((await to.query('SELECT FROM events LIMIT 1')).rowCount) {
      throw new StartupError('DATABASE_URL already holds accounts, so nothing was copied. Use an empty database.');
    }

    let count = 0;
    const tables = await from.query<{ name: string }>(
      // An unlogged table holds what is true of one server alone.
      `SELECT quote_ident(relname) AS name FROM pg_class
       WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND relpersistence = 'p' AND relname <> 'migrations' ORDER BY relname`,
    );
    for (const { name } of tables.rows) {
      // A migration may have given it rows, and its triggers would fill tables that are copied too.
      await to.query(`ALTER TABLE ${name} DISABLE TRIGGER USER; DELETE FROM ${name}`);
      count += await copyTable(from, to, name, stop);
      await to.query(`ALTER TABLE ${name} ENABLE TRIGGER USER`);
    }
    await to.query('UPDATE installation SET lineage = gen_random_uuid()');
    const sequences = await from.query<{ name: string; value: string }>(
      `SELECT sequencename AS name, last_value AS value FROM pg_sequences WHERE last_value IS NOT NULL`,
    );
    for (const { name, value } of sequences.rows) await to.query('SELECT setval($1, $2)', [name, value]);
    await to.query('COMMIT; ANALYZE');
    return count;
  } finally {
    await Promise.all([from.end(), to.end()]);
  }
}

async function copyTable(from: pg.Client, to: pg.Client, table: string, stop: AbortSignal): Promise<number> {
  const written = await to.query<{ name: string }>(
    `SELECT quote_ident(attname) AS name FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`,
    [table],
  );
  const columns = written.rows.map(({ name }) => name).join();
  await from.query(`DECLARE source CURSOR FOR SELECT to_json(t)::text AS json FROM ${table} t`);
  let count = 0;
  for (;;) {
    if (stop.aborted) throw new StartupError('Stopped, and nothing was copied.');
    const { rows } = await from.query<{ json: string }>('FETCH 1000 FROM source');
    if (rows.length === 0) break;
    await to.query(
      `INSERT INTO ${table} (${columns}) OVERRIDING SYSTEM VALUE SELECT ${columns} FROM json_populate_recordset(NULL::${table}, $1)`,
      [`[${rows.map((row) => row.json).join()}]`],
    );
    count += rows.length;
  }
  await from.query('CLOSE source');
  return count;
}
