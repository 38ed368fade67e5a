import { setTimeout as sleep } from 'node:timers/promises';
import type { EntityManager } from 'typeorm';
import { TIMEOUTS } from '../config/timeouts.js';
import { Stopped } from '../errors.js';
import { log } from '../monitoring/log.js';
import { LOCKS } from './locks.js';

const HOLDERS = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid = 0 AND objid = ${LOCKS.migrations}
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

/** TypeORM takes no lock, and instances often start together. This one lasts until the transaction ends. */
export async function takeMigrationLock(manager: EntityManager, stop: AbortSignal): Promise<void> {
  // The server's own clock ends a silent holder. TCP keepalives would not, where a proxy answers them.
  await manager.query(`SET LOCAL idle_in_transaction_session_timeout = '${TIMEOUTS.migrationSilenceMs / 1000}s'`);
  for (let tries = 0; ; tries++) {
    if (stop.aborted) throw new Stopped('Stopped, and nothing was migrated.');
    const [{ locked }] = await manager.query<[{ locked: boolean }]>('SELECT pg_try_advisory_xact_lock($1) AS locked', [
      LOCKS.migrations,
    ]);
    if (locked) return;
    if (tries % 150 === 15) {
      const [holder] = await manager.query<{ pid: number }[]>(HOLDERS);
      log.warn(
        `Waiting for the migration lock, which PostgreSQL's process ${holder?.pid} holds. Its session is ended once it has been silent for ${TIMEOUTS.migrationSilenceMs / 1000}s`,
      );
    }
    if (tries % 10 === 9) await endSilentHolder(manager);
    await sleep(100);
  }
}

/** For a holder of the first release, which set itself no timeout. Ending another role's session may not be allowed. */
async function endSilentHolder(manager: EntityManager): Promise<void> {
  await manager.query(`DO $$ BEGIN
    PERFORM pg_stat_clear_snapshot();
    PERFORM pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE pid IN (${HOLDERS}) AND wait_event_type = 'Client' AND state_change < clock_timestamp() - interval '${TIMEOUTS.migrationSilenceMs / 1000}s';
  EXCEPTION WHEN insufficient_privilege THEN NULL; END $$`);
}
