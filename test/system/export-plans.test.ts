import { join } from 'node:path';
import { tempFolder } from '../support/cleanup.js';
import { fileOf } from '../support/imports.js';
import { createDatabase, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { runCli } from '../support/service.js';

const COUNT = 5000;

it('reads each account about once for an export', async () => {
  const env = { DATABASE_URL: await createDatabase() };
  const rowsRead = async () => {
    // A connection reports what it has read when it closes.
    const OTHERS = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()`;
    await eventually(async () => (await query(env.DATABASE_URL, OTHERS)).length === 0);
    const READ = `SELECT (seq_tup_read + idx_tup_fetch)::int AS rows FROM pg_stat_user_tables WHERE relname = 'accounts'`;
    return (await query(env.DATABASE_URL, READ))[0].rows;
  };
  const emails = Array.from({ length: COUNT }, (_, n) => `user${n}@example.com`);
  await runCli(['import', fileOf(['email', ...emails].join('\n'))], env);
  await query(env.DATABASE_URL, 'ANALYZE');

  const before = await rowsRead();
  const { output } = await runCli(['export', join(tempFolder(), 'all.csv')], env);
  expect(output).toContain(`Exported ${COUNT} accounts`);
  const read = (await rowsRead()) - before;
  expect(read).toBeGreaterThanOrEqual(COUNT);
  expect(read).toBeLessThan(2 * COUNT);
});
