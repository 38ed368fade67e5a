import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource, type EntityManager, MigrationExecutor, type MigrationInterface } from 'typeorm';
import { CreateEventStore1797850000000 } from '../../migrations/1797850000000-create-event-store.js';
import { ExtendAccounts1797940000000 } from '../../migrations/1797940000000-extend-accounts.js';
import { AppendInBatches1797940000001 } from '../../migrations/1797940000001-append-in-batches.js';
import { GuardTheStorage1797940000002 } from '../../migrations/1797940000002-guard-the-storage.js';
import { StorageFormatThree1798160000000 } from '../../migrations/1798160000000-format-3.js';
import { messageOf, StartupError, Stopped } from '../errors.js';
import { log } from '../monitoring/log.js';
import { isUnavailable } from './failures.js';
import { revokeDefaultGrants } from './grants.js';
import { takeMigrationLock } from './migration-lock.js';
import { areRoutinesInstalled, installRoutines } from './routines.js';
import { findServer } from './server.js';

export const MIGRATIONS: (new () => MigrationInterface)[] = [
  CreateEventStore1797850000000,
  ExtendAccounts1797940000000,
  AppendInBatches1797940000001,
  GuardTheStorage1797940000002,
  StorageFormatThree1798160000000,
];
/** A later release that this one cannot work beside raises `installation.format`. */
const STORAGE_FORMAT = 3;

export interface MigrateOptions {
  stop: AbortSignal;
  /** False for a check: after a restore that loaded nothing, it would make the tables, and find them in perfect order. */
  mayCreate?: boolean;
  mayUpgrade?: boolean;
  migrations?: typeof MIGRATIONS;
}

/** Brings the schema up to date, all or nothing, and answers with the names of the migrations that it ran. */
export async function migrate(url: string, options: MigrateOptions): Promise<string[]> {
  const dataSource = await connect(url, options.migrations ?? MIGRATIONS);
  // Closing the connection rolls back whatever has been done.
  const stopped = new Promise<never>((_resolve, reject) =>
    options.stop.addEventListener('abort', () => reject(new Stopped('Stopped, and nothing was migrated.'))),
  );
  stopped.catch(() => undefined);
  try {
    return await Promise.race([
      dataSource.transaction('READ COMMITTED', (manager) => migrateIn(manager, options)),
      stopped,
    ]);
  } catch (error) {
    throw error instanceof StartupError
      ? error
      : new StartupError(`DATABASE_URL: the database cannot be migrated: ${messageOf(error)}.`);
  } finally {
    await Promise.race([dataSource.destroy(), stopped]).catch(() => undefined);
  }
}

async function migrateIn(
  manager: EntityManager,
  { stop, mayCreate = true, mayUpgrade = true, migrations = MIGRATIONS }: MigrateOptions,
): Promise<string[]> {
  const [server] = await manager.query<[{ version: string; encoding: string; readOnly: string }]>(
    `SELECT current_setting('server_version') AS version, current_setting('server_encoding') AS encoding,
       current_setting('transaction_read_only') AS "readOnly"`,
  );
  if (parseInt(server.version) < 15 || server.encoding !== 'UTF8') {
    throw new Error(`PostgreSQL 15 or later in UTF8 is needed, not ${server.version} in ${server.encoding}`);
  }
  await manager.query('SET LOCAL statement_timeout = 0');
  await takeMigrationLock(manager, stop);

  const executed = await executedIn(manager);
  const pending = migrations.map(({ name }) => name).filter((name) => !executed.includes(name));
  const isEmpty = pending.length === migrations.length;
  if (isEmpty && !mayCreate) throw new StartupError("DATABASE_URL: the database has none of this service's tables.");
  if (pending.length === 0) await refuseNewerFormat(manager);
  else if (!isEmpty && !mayUpgrade)
    throw new StartupError(
      'DATABASE_URL: the database is from an earlier release, and a dry run changes nothing. Run migrate first.',
    );
  else if (!isEmpty) log.info('Migrating the database. Other processes wait, or answer 503, until that is done');

  if (pending.length > 0) await runPending(manager);
  if (!(await areRoutinesInstalled(manager))) await installRoutines(manager);
  if (server.readOnly === 'off')
    await revokeDefaultGrants((text, values) => manager.query(text, values), pending.length > 0);
  return pending;
}

/** Notes the tables that the migrations make, so that nobody has to keep a list of them. */
async function runPending(manager: EntityManager): Promise<void> {
  const RELATIONS = `SELECT relname::text FROM pg_class
    WHERE relkind IN ('r', 'p', 'v', 'm', 'S') AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())`;
  const [{ before }] = await manager.query<[{ before: string[] }]>(`SELECT ARRAY(${RELATIONS}) AS before`);
  await new MigrationExecutor(manager.dataSource, manager.queryRunner).executePendingMigrations();
  await manager.query(
    `UPDATE installation SET relations = ARRAY(SELECT unnest(relations) UNION ${RELATIONS} AND relname <> ALL($1) ORDER BY 1)`,
    [before],
  );
}

/** TypeORM's own way of asking would create its table. Another application may have one of the same name. */
async function executedIn(manager: EntityManager): Promise<string[]> {
  const columns = await manager.query<unknown[]>(
    `SELECT FROM pg_attribute WHERE attrelid = to_regclass('migrations') AND attname IN ('id', 'name')`,
  );
  return columns.length < 2
    ? []
    : (await manager.query<{ name: string }[]>('SELECT name FROM migrations ORDER BY id')).map(({ name }) => name);
}

/** A migration that this release does not know is no obstacle by itself, so that an upgrade can roll, and roll back. */
async function refuseNewerFormat(manager: EntityManager): Promise<void> {
  const [installation] = await manager.query<{ format: number }[]>('SELECT format FROM installation');
  if (!installation || installation.format <= STORAGE_FORMAT) return;
  throw new StartupError(
    `DATABASE_URL: the database has been migrated by a newer release (storage format ${installation.format}). Upgrade this one, or restore a backup from before.`,
  );
}

/** Waits a few seconds for a server that is starting beside this process. */
async function connect(url: string, migrations: typeof MIGRATIONS): Promise<DataSource> {
  for (const deadline = Date.now() + 5000; ; await sleep(250)) {
    try {
      return await new DataSource({
        type: 'postgres',
        extra: await findServer(url),
        migrations,
        connectTimeoutMS: 5000,
        installExtensions: false,
      }).initialize();
    } catch (error) {
      if (error instanceof StartupError) throw error;
      if (isUnavailable(error) && Date.now() < deadline) continue;
      throw new StartupError(`DATABASE_URL: cannot connect to PostgreSQL: ${messageOf(error)}.`);
    }
  }
}
