import { join } from 'node:path';
import { EmbeddedCluster } from '../../dist/src/database/embedded-cluster.js';
import { tempFolder } from '../support/cleanup.js';
import { times } from '../support/client.js';
import { scriptedFunction } from '../support/functions.js';
import { query } from '../support/postgres.js';
import { runCli, startService, until } from '../support/service.js';

const differences = ({ output }) => output.match(/^account .*/gm);

it('finds and repairs each kind of damage, beside a running service on the embedded database, and runs no action', async () => {
  const fn = await scriptedFunction();
  const DATA_DIR = join(tempFolder(), 'data');
  const api = await startService({ DATA_DIR, WORKFLOW_FILE: fn.file(), CACHE_TTL_MS: 600_000 });
  const cluster = new EmbeddedCluster(DATA_DIR);
  for (let n = 1; n <= 5; n++) await api.signUp({ email: `${n}@example.com` });
  const healthy = (await api.get('/v1/accounts')).body;
  expect((await runCli(['verify'], { DATA_DIR })).code).toBe(0);

  await query(
    cluster.url(cluster.lastPort!),
    `UPDATE accounts SET status = 'ACCOUNT_ARCHIVED', fields = fields || '{"lastName": "Wrong"}' WHERE id = 1;
     DELETE FROM accounts WHERE id = 2;
     UPDATE accounts SET email_key = NULL WHERE id = 3;
     UPDATE accounts SET email_key = '3@example.com' WHERE id = 4;
     UPDATE accounts SET email_key = '4@example.com' WHERE id = 3;
     INSERT INTO accounts VALUES (90000, 0, 0, 1, 1, 1, false, 'ACCOUNT_ACTIVE', '{}', '2@example.com')`,
  );
  // This puts the damaged row into the service's cache.
  expect((await api.patch('/v1/accounts/1', {})).body.lastName).toBe('Wrong');
  const found = await runCli(['verify'], { DATA_DIR });
  expect(found.code).toBe(1);
  expect(differences(found)).toEqual([
    'account 1 differs in status, fields',
    'account 2 is missing from the projection',
    'account 3 differs in email_key',
    'account 4 differs in email_key',
    'account 90000 has no events',
  ]);
  expect(found.output).toContain('at account 5 of 5');

  expect(await runCli(['rebuild'], { DATA_DIR })).toMatchObject({
    code: 0,
    output: expect.stringContaining('5 repaired'),
  });
  expect((await api.get('/v1/accounts')).body).toEqual(healthy);
  await until(api, '/v1/accounts/1', { lastName: 'Lovelace', status: 'ACCOUNT_ACTIVE' });
  expect(fn.calls).toHaveLength(15);
  await api.stop();
  expect((await runCli(['verify'], { DATA_DIR })).code).toBe(0);
});

it('leaves CREATED and PENDING as they are', async () => {
  const api = await startService({ ROLE: 'web' });
  const [created, pending] = [await api.create(), await api.create()];
  await api.put(pending, { status: 'ACCOUNT_PENDING' });
  expect((await runCli(['verify'], api.settings)).code).toBe(0);
  await query(api.databaseUrl, 'UPDATE accounts SET created_at = 0');
  await runCli(['rebuild'], api.settings);
  expect((await api.get(created)).body).toMatchObject({
    status: 'ACCOUNT_CREATED',
    createdAt: (await api.events(created))[0].createdAt,
  });
  expect((await api.get(pending)).body.status).toBe('ACCOUNT_PENDING');
});

it('loses no write that races a rebuild, and sees no difference in one that races verify', async () => {
  const api = await startService();
  const paths = await times(6, () => api.signUp());
  await query(api.databaseUrl, `UPDATE accounts SET fields = fields || '{"firstName": "Wrong"}'`);
  let writing = true;
  const writers = times(6, async (index) => {
    let count = 0;
    while (writing) expect((await api.patch(paths[index], { metadata: { count: `${++count}` } })).status).toBe(200);
    return count;
  });
  const results = [await runCli(['rebuild'], api.settings), await runCli(['verify'], api.settings)];
  writing = false;
  const counts = await writers;
  expect(results).toMatchObject([{ code: 0 }, { code: 0 }]);
  for (const [index, path] of paths.entries()) {
    expect((await api.get(path)).body).toMatchObject({ firstName: 'Ada', metadata: { count: `${counts[index]}` } });
  }
});
