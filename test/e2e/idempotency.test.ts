import { randomUUID } from 'node:crypto';
import { person, times } from '../support/client.js';
import { expectInvalid, expectProblem } from '../support/expect.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { startService } from '../support/service.js';

// Without a worker, so that every change is a request's own.
let one, two;
beforeAll(async () => {
  one = await startService({ ROLE: 'web', PUBLIC_URL: 'http://localhost' });
  two = await startService(one.settings);
});

const newKey = () => ({ 'idempotency-key': randomUUID() });
const isReplay = (answer) => answer.headers['idempotency-replayed'] === 'true';

it('makes one account of twenty racing repeats on two instances', async () => {
  const [fields, key] = [person(), newKey()];
  const answers = await times(20, (n) => [one, two][n % 2].post('/v1/accounts', fields, key));
  expect(new Set(answers.map(({ status, body }) => `${status} ${body.id}`)).size).toBe(1);
  expect(answers.filter(isReplay)).toHaveLength(19);
  expect((await one.feed()).events).toHaveLength(1);
});

it.each([
  ['PUT', '', person({ lastName: 'King' }), 200, 1],
  ['PUT', '', { status: 'ACCOUNT_PENDING' }, 200, 0],
  ['PATCH', '', { lastName: 'King' }, 200, 1],
  ['POST', '/commands/confirm', { reason: 'Checked' }, 200, 1],
  ['GET', '/commands/confirm', undefined, 200, 1],
  ['POST', '/events', { type: 'ACCOUNT_CONFIRMED' }, 201, 1],
  ['POST', '/workflow/retry', undefined, 200, 0],
  ['DELETE', '', undefined, 204, 1],
])('writes once for racing repeats of %s %s %j', async (method, rest, body, status, added) => {
  const [path, key] = [await one.create(), newKey()];
  const { next } = await one.feed();
  const answers = await times(6, (n) => [one, two][n % 2].send(method, path + rest, body, key));
  expect(answers.map((answer) => answer.status)).toEqual(Array(6).fill(status));
  expect(answers.filter(isReplay)).toHaveLength(5);
  expect((await one.feed(next)).events).toHaveLength(added);
});

it('skips one action however often the skip is repeated', async () => {
  const [path, key] = [await one.create(), newKey()];
  await one.post(`${path}/commands/confirm`);
  await times(5, () => one.post(`${path}/workflow/skip`, undefined, key));
  expect((await one.get(`${path}/workflow`)).body.action).toBe('accountConfirmed');
});

it('does not apply a repeat of an edit that changed nothing the first time', async () => {
  const [path, key] = [await one.create(), newKey()];
  await one.patch(path, { lastName: 'Lovelace' }, key);
  await one.patch(path, { lastName: 'King' });
  expect((await one.patch(path, { lastName: 'Lovelace' }, key)).body.lastName).toBe('King');
});

it('answers a repeat with the account as it is now, after a restart too, and 404 once it is erased', async () => {
  const [fields, key] = [person(), newKey()];
  const path = `/v1/accounts/${(await two.post('/v1/accounts', fields, key)).body.id}`;
  await two.post(`${path}/commands/confirm`);
  await two.stop('SIGKILL');
  two = await startService(one.settings);
  const reordered = Object.fromEntries(Object.entries(fields).reverse());
  expect(await two.post('/v1/accounts', reordered, key)).toMatchObject({
    status: 201,
    body: { status: 'ACCOUNT_CONFIRMED' },
  });
  await two.delete(path);
  expectProblem(await two.post('/v1/accounts', fields, key), 404, 'ACCOUNT_NOT_FOUND');
});

it('refuses the same key on another request, but does not spend it on a refused one', async () => {
  const [path, key] = [await one.create(), newKey()];
  expect((await one.post(`${path}/commands/suspend`, undefined, key)).status).toBe(409);
  expect((await one.post(`${path}/commands/confirm`, undefined, key)).status).toBe(200);
  expectProblem(await one.post(`${path}/commands/activate`, undefined, key), 422, 'IDEMPOTENCY_KEY_REUSED');
  expectProblem(await one.post('/v1/workflows/retry', undefined, key), 422, 'IDEMPOTENCY_KEY_REUSED');
  expectInvalid(await one.patch(path, {}, { 'idempotency-key': 'k'.repeat(256) }), 'Idempotency-Key');
});

it('keeps a key for a day, and then lets it go', async () => {
  const count = async () => (await query(one.databaseUrl, 'SELECT FROM idempotency_keys')).length;
  await query(one.databaseUrl, `UPDATE idempotency_keys SET created_at = now() - interval '26 hours'`);
  const [fields, key] = [person(), newKey()];
  await one.post('/v1/accounts', fields, key);
  await query(one.databaseUrl, `UPDATE idempotency_keys SET created_at = created_at - interval '24 hours'`);
  await startService(one.settings);
  await eventually(async () => (await count()) === 1);
  expect(isReplay(await one.post('/v1/accounts', fields, key))).toBe(true);
});
