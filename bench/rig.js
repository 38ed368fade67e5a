import assert from 'node:assert/strict';
import { existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../test/support/cleanup.js';
import { startCluster } from '../test/support/cluster.js';
import { createDatabase, query } from '../test/support/postgres.js';
import { launch } from '../test/support/processes.js';
import { redisServer } from '../test/support/servers.js';
import { MAIN, runCli, startService } from '../test/support/service.js';

/** A PostgreSQL and a Redis of the benchmark's own, with their default settings. */
export async function startRig() {
  const [postgres, redis] = [await startCluster(), await redisServer()];
  await redis.start();
  const [server] = await query(
    postgres.url,
    `SELECT current_setting('server_version') AS version, current_setting('fsync') AS fsync, current_setting('synchronous_commit') AS commit`,
  );
  return {
    redis,
    description: `PostgreSQL ${server.version}, fsync ${server.fsync}, synchronous_commit ${server.commit}`,

    emptyDatabase: () => createDatabase(postgres.url),

    async migratedDatabase() {
      const DATABASE_URL = await createDatabase(postgres.url);
      await runCli(['migrate'], { DATABASE_URL });
      return DATABASE_URL;
    },

    /** The service as shipped, or another server's script, logging to a file. */
    async serve(settings = {}, script = MAIN) {
      const log = openSync(join(tempFolder(), 'log'), 'w');
      const env = {
        REDIS_URL: redis.url,
        DATABASE_URL: settings.DATABASE_URL ?? (await createDatabase(postgres.url)),
        ...settings,
      };
      return startService(env, { command: [process.execPath, script], stdio: ['ignore', log, 'inherit'] });
    },
  };
}

/** Runs one of the executable's commands to its end. */
export async function measureCommand(args, env) {
  const start = performance.now();
  const started = launch(process.execPath, [MAIN, ...args], { env, cwd: tempFolder() });
  let peak = 0;
  const watch = setInterval(
    () => existsSync(`/proc/${started.pid}`) && (peak = peakMegabytes(started.pid) || peak),
    50,
  );
  const code = await started.exited;
  clearInterval(watch);
  assert.equal(code, 0, started.output.slice(-2000));
  return { seconds: (performance.now() - start) / 1000, peak, output: started.output };
}

/** The most that a running process has had resident, by Linux's own count. */
export function peakMegabytes(pid) {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}
