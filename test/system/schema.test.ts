import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UNIQUE_RULES } from '../../dist/src/accounts/records/unique-rules.js';
import { times } from '../support/client.js';
import { createDatabase, query } from '../support/postgres.js';
import { run } from '../support/processes.js';
import { ROOT } from '../support/programs.js';
import { SCHEMA_FILE, schemaText } from '../support/schema.js';
import { runCli, startService } from '../support/service.js';

it('is what docs/schema.sql shows (npm run schema)', async () => {
  expect(readFileSync(SCHEMA_FILE, 'utf8')).toBe(await schemaText());
});

it('has a rule for each unique index of the accounts, and a line for each in the append', () => {
  const indexes = readFileSync(SCHEMA_FILE, 'utf8').match(/(?<=UNIQUE INDEX )\w+(?<!_pkey)(?= ON accounts )/g);
  expect(indexes?.sort()).toEqual(UNIQUE_RULES.map(({ index }) => index).sort());
  const append = readFileSync(join(ROOT, 'src/accounts/write/append.sql'), 'utf8');
  for (const { index } of UNIQUE_RULES) expect(append).toContain(`THEN '${index}'`);
});

it('keeps rebuild, copy and the revoking of grants right when a later migration adds a column and a table', async () => {
  const later = async (...args) =>
    expect(await run(process.execPath, [join(ROOT, 'test/support/later-release.js'), ...args])).toMatchObject({
      code: 0,
    });
  const [from, to] = [await createDatabase(), await createDatabase()];
  const anon = `anon_${new URL(to).pathname.slice(1)}`;
  await query(
    to,
    `CREATE ROLE ${anon}; ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${anon}; CREATE TABLE others (id int)`,
  );
  for (const url of [from, to]) await later('migrate', url);
  const granted = await query(
    to,
    'SELECT DISTINCT table_name FROM information_schema.table_privileges WHERE grantee = $1',
    [anon],
  );
  expect(granted).toEqual([{ table_name: 'others' }]);

  const api = await startService({ DATABASE_URL: from });
  await times(2, () => api.signUp());
  await api.stop();
  await query(
    from,
    `UPDATE accounts SET tier = 'gold', created_at = 0; DELETE FROM accounts WHERE id = 2; INSERT INTO notes (note) VALUES ('added')`,
  );
  expect((await runCli(['rebuild'], api.settings)).output).toContain('2 repaired');

  await later('copy', from, to);
  expect(await query(to, 'SELECT tier FROM accounts ORDER BY id')).toEqual([{ tier: 'gold' }, { tier: 'free' }]);
  expect(await query(to, 'SELECT note FROM notes ORDER BY id')).toEqual([{ note: 'seeded' }, { note: 'added' }]);
  expect((await runCli(['verify'], { DATABASE_URL: to })).code).toBe(0);
});
