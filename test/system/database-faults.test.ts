import { person, times } from '../support/client.js';
import { expectInvalid, expectProblem } from '../support/expect.js';
import { gate, scriptedFunction } from '../support/functions.js';
import { createDatabase, openTransaction, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { tcpProxy } from '../support/servers.js';
import { startService, until } from '../support/service.js';

let api, proxy, directUrl, path;
beforeAll(async () => {
  directUrl = await createDatabase();
  proxy = await tcpProxy(directUrl);
  api = await startService({ DATABASE_URL: proxy.url, DATABASE_POOL_SIZE: 4 });
  path = await api.signUp();
});

function expectUnavailable(answer) {
  expect(expectProblem(answer, 503, 'UNAVAILABLE').detail).not.toMatch(/ECONN|timeout|SELECT/);
  expect(answer.headers['retry-after']).toBe('1');
}

it.each(['cut', 'freeze'])(
  'answers 503 after the connection to PostgreSQL suffers a %s, and recovers',
  async (fault) => {
    proxy[fault]();
    const answers = await Promise.all([
      api.get('/health/ready'),
      api.get(path),
      api.get('/v1/accounts'),
      api.get('/v1/events'),
      api.post('/v1/accounts', person()),
      api.post('/v1/workflows/retry'),
      api.delete(path),
    ]);
    answers.forEach(expectUnavailable);
    for (const route of ['/health/live', '/metrics']) expect((await api.get(route)).status).toBe(200);
    proxy.mend();
    await until(api, '/health/ready', { status: 'ok' });
    await until(api, await eventually(() => api.create()), { status: 'ACCOUNT_ACTIVE' });
  },
);

it('answers 503 while the pool is exhausted, and applies none of those writes later', async () => {
  const lock = await openTransaction(directUrl, 'LOCK accounts IN EXCLUSIVE MODE');
  (await times(20, () => api.post('/v1/accounts', person({ lastName: 'Refused' })))).forEach(expectUnavailable);
  await lock.query('ROLLBACK');
  await api.signUp();
  expect(await query(directUrl, `SELECT FROM events WHERE data ->> 'lastName' = 'Refused'`)).toEqual([]);
});

it("keeps a driver's words from the client and the data in them from the log", async () => {
  await query(
    directUrl,
    `ALTER TABLE accounts ADD CHECK (last_name_key <> 'bug' OR (fields ->> 'firstName')::int > 0)`,
  );
  const answer = await api.post('/v1/accounts', person({ firstName: 'Marker', lastName: 'Bug' }));
  const { requestId } = expectProblem(answer, 500, 'INTERNAL_ERROR');
  await eventually(() => expect(api.output).toMatch(new RegExp(`22P02.*${requestId}`)));
  expect(answer.text + api.output).not.toMatch(/Marker|integer/);
});

it('does not start a second run of a function that has outlasted its lease here', async () => {
  const [fn, held] = [await scriptedFunction(), gate()];
  const service = await startService({ WORKFLOW_FILE: fn.file() });
  const slow = await service.create(fn.script({ Created: held.wait }));
  await held.reached;
  // The lease is made to run out three times, since a renewal may come before the next claim.
  for (let round = 0; round < 3; round++) {
    await query(service.databaseUrl, `UPDATE workflows SET due_at = now() - interval '1 second'`);
    await service.signUp();
    await service.signUp();
  }
  held.open();
  await until(service, `${slow}/workflow`, { state: 'settled' });
  expect(fn.actions(slow)).toEqual(['Created', 'Confirmed', 'Activated']);
});

it('ends a live feed, and refuses its cursor, when the database goes back in time', async () => {
  const live = await api.live('/v1/events?after=now');
  await query(directUrl, 'SET session_replication_role = replica; DELETE FROM feed WHERE position > 1');
  await eventually(() => live.ended);
  expectInvalid(await api.get(`/v1/events?after=${live.lastId}`), 'after');
});
