import fc from 'fast-check';
import { times } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { watchDatabase } from '../support/postgres.js';
import { startService } from '../support/service.js';

const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.constantFrom('', '\0', '\ud800', '%', 'x'.repeat(300), '-1', '1e999'),
);
const plausible = fc.constantFrom(
  '1',
  '2',
  '2147483648',
  '9007199254740991',
  'now',
  'BASE',
  'failed',
  'ACCOUNT_PENDING',
  'ACCOUNT_CONFIRMED',
  'a@b.c',
  '2026-12-21',
  'accountCreated',
);
const value = fc.oneof(text, plausible, fc.jsonValue({ maxDepth: 2 }), fc.dictionary(text, text));
const members = (...names) => fc.dictionary(fc.constantFrom(...names), value, { maxKeys: 2 });

const body = fc.oneof(
  fc.constant(undefined),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.json(),
  members('type', 'reason', 'action', 'status', '_links', 'links', '__proto__'),
  fc
    .tuple(fc.nat(50), members('firstName', 'email', 'userId', 'accountNumber', 'defaultAccount', 'metadata', 'status'))
    .map(([n, more]) => ({ userId: 1, accountNumber: `n${n}`, ...more })),
);
const search = fc
  .dictionary(
    fc.constantFrom(
      'consistency',
      'limit',
      'after',
      'at',
      'q',
      'email',
      'status',
      'userId',
      'workflow',
      'action',
      '__proto__',
    ),
    fc.oneof(
      plausible,
      text.map((raw) => encodeURIComponent(raw.toWellFormed())),
      fc.constantFrom('%ff', '%'),
    ),
    { maxKeys: 2 },
  )
  .map((given) =>
    Object.entries(given)
      .map((pair) => pair.join('='))
      .join('&'),
  );
const headers = fc.dictionary(
  fc.constantFrom(
    'content-type',
    'accept',
    'if-match',
    'if-none-match',
    'idempotency-key',
    'x-request-id',
    'origin',
    'expect',
    'range',
  ),
  fc.oneof(fc.string(), fc.constantFrom('*', '"1"', 'application/json; charset=utf-16', 'application/a+json;;=', 'é')),
  { maxKeys: 2 },
);
const id = fc.oneof(
  { arbitrary: fc.integer({ min: 1, max: 40 }).map(String), weight: 6 },
  plausible,
  fc.constantFrom('0', '-1', '%00', '1.5'),
);
const name = fc.constantFrom('confirm', 'activate', 'suspend', 'archive', 'constructor');

it('answers generated requests to every route without a 5xx, and a refused one writes nothing', async () => {
  // Without a worker, nothing but the request itself can change the database.
  const api = await startService({ ROLE: 'web', ACID_TIMEOUT_MS: 20 });
  await times(40, () => api.create());
  const { paths } = (await api.get('/openapi.json')).body;
  const routes = Object.entries<object>(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path] as const),
  );
  const state = await watchDatabase(api.databaseUrl, ['feed', 'feed_queue']);
  const statuses = new Set();
  let before = await state();

  for (const [index, [method, template]] of routes.entries()) {
    const mayWrite = method !== 'GET' || template.endsWith('{name}');
    const property = fc.asyncProperty(fc.record({ id, name, search, body, headers }), async (sent) => {
      const url = `${template.replace('{id}', sent.id).replace('{name}', sent.name)}?${sent.search}`;
      const answer = await api.send(method, url, sent.body, sent.headers);
      statuses.add(answer.status);
      expect(answer.status).toBeLessThan(500);
      if (answer.status >= 400) expectProblem(answer, answer.status, expect.any(String));
      if (!mayWrite) return;
      const after = await state();
      if (answer.status >= 400) expect(after).toBe(before);
      before = after;
    });
    await fc.assert(property, { seed: 2016 + index, numRuns: mayWrite ? 80 : 200 });
  }
  expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 204, 400, 404, 409, 412, 415]));
}, 240_000);
