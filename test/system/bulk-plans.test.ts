import { join } from 'node:path';
import { tempFolder } from '../support/cleanup.js';
import { fileOf } from '../support/imports.js';
import { createDatabase, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { runCli, startService } from '../support/service.js';

const COUNT = 5000;

async function withAccounts() {
  const env = { DATABASE_URL: await createDatabase() };
  const emails = Array.from({ length: COUNT }, (_, n) => `user${n}@example.com`);
  await runCli(['import', fileOf(['email', ...emails].join('\n'))], env);
  await query(env.DATABASE_URL, 'ANALYZE');
  return env;
}

async function rowsRead({ DATABASE_URL }, table) {
  // A connection reports what it has read when it closes.
  const OTHERS = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()`;
  await eventually(async () => (await query(DATABASE_URL, OTHERS)).length === 0);
  const READ = `SELECT (seq_tup_read + idx_tup_fetch)::int AS rows FROM pg_stat_user_tables WHERE relname = $1`;
  return (await query(DATABASE_URL, READ, [table]))[0].rows;
}

it('reads each account about once for an export', async () => {
  const env = await withAccounts();
  const before = await rowsRead(env, 'accounts');
  const { output } = await runCli(['export', join(tempFolder(), 'all.csv')], env);
  expect(output).toContain(`Exported ${COUNT} accounts`);
  const read = (await rowsRead(env, 'accounts')) - before;
  expect(read).toBeGreaterThanOrEqual(COUNT);
  expect(read).toBeLessThan(2 * COUNT);
});

it("does not read all of a job's items for each batch of them", async () => {
  const env = await withAccounts();
  await query(env.DATABASE_URL, 'ALTER TABLE job_items SET (autovacuum_enabled = off)');
  const service = await startService(env);
  // Not through the API, which counts the items each time.
  const reach = (state) =>
    eventually(async () => (await query(env.DATABASE_URL, 'SELECT state FROM jobs'))[0].state === state, 90_000);
  const job = (await service.post('/v1/jobs', { command: 'suspend', where: { all: true } })).body;
  await reach('preview');
  await service.post(`/v1/jobs/${job.id}/run`);
  await reach('done');
  expect((await service.get(`/v1/jobs/${job.id}`)).body.counts.done).toBe(COUNT);
  await service.stop();
  expect(await rowsRead(env, 'job_items')).toBeLessThan(12 * COUNT);
});
