import { appendFileSync, chmodSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tempFolder } from './cleanup.js';
import { query } from './postgres.js';
import { eventually, freePort, launch, ready, run } from './processes.js';
import { programs } from './programs.js';

/** PostgreSQL and PgBouncer refuse to run as root. */
export function unprivilegedFolder() {
  const cwd = tempFolder();
  chmodSync(cwd, 0o777);
  return { cwd, ...(process.getuid?.() === 0 && { uid: 65534, gid: 65534 }) };
}

export async function runOrThrow(program, args, options) {
  const { code, output } = await run(program, args, options);
  if (code !== 0) throw new Error(`${program}: ${output}`);
}

// The initdb on the PATH may be a link, without its fellows beside it.
export const postgresProgram = (name) => join(dirname(realpathSync(programs.initdb)), name);

/** A cluster of the system's own PostgreSQL, which has the tools that the embedded one lacks. With `primary`, its standby. */
export async function startCluster({ primary, password = '', settings = '', user = unprivilegedFolder() } = {}) {
  if (password) writeFileSync(join(user.cwd, 'password'), password);
  const access = password ? ['-A', 'scram-sha-256', '--pwfile=password'] : ['-A', 'trust'];
  if (primary)
    await runOrThrow(
      postgresProgram('pg_basebackup'),
      ['-D', 'data', '-d', primary.url, '-R', '-N', '-c', 'fast'],
      user,
    );
  else
    await runOrThrow(
      postgresProgram('initdb'),
      ['-D', 'data', '-U', 'postgres', ...access, '-E', 'UTF8', '--locale=C', '-N'],
      user,
    );
  appendFileSync(join(user.cwd, 'data/postgresql.conf'), `\n${settings}\n`);
  const port = await freePort();
  let server;
  const cluster = {
    url: `postgres://postgres${password && `:${password}`}@127.0.0.1:${port}/postgres`,
    port,
    folder: user.cwd,
    async start() {
      server = launch(postgresProgram('postgres'), ['-D', 'data', '-p', port, '-h', '127.0.0.1', '-k', user.cwd], user);
      await ready(server, () => query(cluster.url, 'SELECT 1'));
    },
    stop: () => server.stop('SIGINT'),
    crash: () => server.stop('SIGKILL'),
    promote: () => query(cluster.url, 'SELECT pg_promote()'),
    remove: () => rmSync(join(user.cwd, 'data'), { recursive: true, force: true }),
    async hasReplicated() {
      const [{ lsn }] = await query(cluster.url, 'SELECT pg_current_wal_flush_lsn() AS lsn');
      await eventually(
        async () =>
          (await query(cluster.url, 'SELECT FROM pg_stat_replication WHERE replay_lsn >= $1', [lsn])).length > 0,
        120_000,
      );
    },
  };
  await cluster.start();
  return cluster;
}
