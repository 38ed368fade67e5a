import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { person } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { createDatabase, query } from '../support/postgres.js';
import { ROOT } from '../support/programs.js';
import { runCli, startService, until } from '../support/service.js';

const FIRST = {
  firstName: 'José',
  lastName: 'García-López',
  email: 'jose@example.com',
  userId: 7,
  accountNumber: 'A-1',
  defaultAccount: true,
  metadata: { plan: 'team' },
};

describe('a database of storage format 1', () => {
  let api, events;
  const found = async (filter) =>
    (await api.get(`/v1/accounts?${new URLSearchParams(filter).toString()}`)).body._embedded.accountList.map(
      ({ id }) => id,
    );
  const LOG =
    'SELECT id, account_id, created_at, sequence, type, status, action, actor, reason, data FROM events WHERE id <= 31 ORDER BY id';

  beforeAll(async () => {
    const DATABASE_URL = await createDatabase();
    await query(DATABASE_URL, readFileSync(join(ROOT, 'test/fixtures/format-1.sql'), 'utf8'));
    // Keys are kept for a day, and the dump is older.
    await query(DATABASE_URL, 'UPDATE idempotency_keys SET created_at = now()');
    events = await query(DATABASE_URL, LOG);
    api = await startService({ DATABASE_URL });
  });

  it('opens with its log, feed and ETags whole, and shows its progress', async () => {
    expect(api.output).toContain('10 of 10 accounts');
    expect(await query(api.databaseUrl, LOG)).toEqual(events);
    expect((await api.feed()).events.slice(0, 31).map(({ id }) => id)).toEqual(events.map(({ id }) => Number(id)));
    expect(await api.get('/v1/accounts/1')).toMatchObject({
      headers: { etag: '"5"' },
      body: { ...FIRST, metadata: { plan: 'team', seats: '3' }, status: 'ACCOUNT_SUSPENDED' },
    });
    expectProblem(await api.get('/v1/accounts/3'), 404, 'ACCOUNT_NOT_FOUND');
    expect(await found({ q: 'garcia jose' })).toEqual([1]);
  });

  it('finishes the waiting workflow, and keeps the failed one until it is retried', async () => {
    await until(api, '/v1/accounts/10', { status: 'ACCOUNT_ACTIVE' });
    expect((await api.get('/v1/accounts/2/workflow')).body).toMatchObject({
      state: 'failed',
      attempts: 1,
      refused: true,
      lastError: 'HTTP 422: No seats left',
    });
    await api.post('/v1/accounts/2/workflow/retry');
    await until(api, '/v1/accounts/2', { status: 'ACCOUNT_ACTIVE' });
  });

  it('knows its idempotency key, and goes on with the next id', async () => {
    const repeat = await api.post('/v1/accounts', FIRST, { 'idempotency-key': 'first sign-up' });
    expect(repeat).toMatchObject({ status: 201, headers: { 'idempotency-replayed': 'true' }, body: { id: 1 } });
    expect(await api.signUp()).toBe('/v1/accounts/11');
  });

  it.each([4, 5, 6, 7, 8, 9])('keeps account %s, which would be refused today, working', async (id) => {
    const path = `/v1/accounts/${id}`;
    const { body, headers } = await api.get(path);
    expect(await found({ email: body.email })).toEqual([id]);
    if (body.accountNumber) expect(await found({ accountNumber: body.accountNumber })).toEqual([id]);
    expect(await api.put(path, body)).toMatchObject({ status: 200, headers: { etag: headers.etag } });
    expect((await api.put(path, { ...body, userId: 99 })).body).toMatchObject({
      email: body.email,
      lastName: body.lastName,
      userId: 99,
    });
    expect((await api.post(`${path}/commands/suspend`)).status).toBe(200);
  });

  it('passes verify and rebuild, and takes no third of a pair, even once one has left', async () => {
    expect((await runCli(['verify'], api.settings)).code).toBe(0);
    await query(api.databaseUrl, 'TRUNCATE accounts');
    expect(await runCli(['rebuild'], api.settings)).toMatchObject({
      code: 0,
      output: expect.stringContaining('11 repaired'),
    });
    await api.delete('/v1/accounts/5');
    for (const email of ['mia@example.com', 'mia@BÜCHER.example'])
      expectProblem(await api.post('/v1/accounts', { email }), 409, 'EMAIL_TAKEN');
    expectProblem(await api.post('/v1/accounts', person({ accountNumber: '123' })), 409, 'ACCOUNT_NUMBER_TAKEN');
    expect((await runCli(['verify'], api.settings)).code).toBe(0);
  });
});
