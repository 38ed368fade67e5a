import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { settled } from '../support/business.js';
import { tempFolder } from '../support/cleanup.js';
import { person, times } from '../support/client.js';
import { gate } from '../support/functions.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { describeWith, ROOT } from '../support/programs.js';
import { httpServer, redisServer } from '../support/servers.js';
import { lifecycleFile, MAIN, metric, startService, until, workflowFile } from '../support/service.js';

const SHORT_LEASE = { timeouts: { leaseMs: 1000 } };

it("does not cache an erased person again when a function outlasts the cache's entries", async () => {
  const [held, told] = [gate(), gate()];
  const fn = await httpServer(({ body }) => (body.action === 'accountDeleted' ? told : held).wait());
  const WORKFLOW_FILE = workflowFile({ accountCreated: { http: fn.url }, accountDeleted: { http: fn.url } });
  const api = await startService({ DATA_DIR: tempFolder(), CACHE_TTL_MS: 500, WORKFLOW_FILE });
  const path = await api.create();
  await held.reached;
  await api.post(`${path}/commands/confirm`);
  await api.delete(path);
  // Nothing shows that an entry has expired but a read, which would make a new one.
  await sleep(600);
  held.open();
  await told.reached;
  expect((await api.get(path)).status).toBe(404);
  told.open();
});

describe('in a rolling restart', () => {
  it('loses no call of a function that only the new file has', async () => {
    const fn = await httpServer(() => 200);
    const old = await startService({ WORKFLOW_FILE: workflowFile({}) });
    const commands = { hold: { from: 'SUSPENDED', to: 'HELD' } };
    const actions = { accountSuspended: { http: fn.url }, accountHeld: { http: fn.url } };
    const newer = { ...old.settings, WORKFLOW_FILE: lifecycleFile({ commands, actions }) };
    const web = await startService({ ...newer, ROLE: 'web' });
    const paths = await times(20, () => old.signUp());
    await times(20, (n) => web.post(`${paths[n]}/commands/suspend`));
    // The old worker has been through everything that is due by the time that a sign-up has settled.
    await old.signUp();
    await old.stop();
    const restarted = await startService(old.settings);
    await times(20, (n) => web.post(`${paths[n]}/commands/hold`));
    await restarted.signUp();
    await startService({ ...newer, ROLE: 'worker' });
    await eventually(() => fn.calls.length === 40);
    const { version } = (await web.get('/v1/lifecycle')).body;
    expect((await web.events(paths[0])).map(({ fileVersion }) => fileVersion === version)).toEqual([
      false,
      false,
      false,
      true,
      true,
    ]);
  });

  it('leaves a line in the history for a function that the new file has dropped', async () => {
    const old = await startService({
      WORKFLOW_FILE: workflowFile({ accountSuspended: { http: 'http://127.0.0.1:1', backoffMs: 50 } }),
    });
    const path = await old.signUp();
    await old.post(`${path}/commands/suspend`);
    await old.stop();
    const api = await startService({ ...old.settings, WORKFLOW_FILE: workflowFile({}) });
    await until(api, `${path}/workflow`, {
      state: 'settled',
      history: [{ action: 'accountSuspended', outcome: 'dropped' }],
    });
  });
});

it("goes by the database's clock on an instance whose own is a month ahead", async () => {
  const api = await startService({
    WORKFLOW_FILE: lifecycleFile({ timers: { ARCHIVED: { after: '30d', then: 'erase' } } }),
  });
  const [archived, edited] = [await api.signUp(), await api.signUp()];
  await api.post(`${archived}/commands/archive`);
  const wrong = await startService({
    ...api.settings,
    NODE_OPTIONS: `--import ${join(ROOT, 'test/support/wrong-clock.js')}`,
  });
  await wrong.patch(edited, { lastName: 'Byron' });
  expect((await api.put(`${edited}/timer`, { command: 'suspend', after: '1s' })).body.timer.at).toBeLessThan(
    Date.now() + 1001,
  );
  await api.stop();
  await until(wrong, edited, { status: 'ACCOUNT_SUSPENDED' });
  expect((await wrong.get(archived)).body.status).toBe('ACCOUNT_ARCHIVED');
  expect(wrong.output).toContain("far from the database's");
  expect(wrong.output).toMatch(/"accountId":2,"caller":"timer".*A timer fired/);
});

it('is not ready from SIGTERM on, and serves for SHUTDOWN_DELAY_MS', async () => {
  const api = await startService({ SHUTDOWN_DELAY_MS: 3000 });
  const stopped = api.stop();
  await eventually(async () => (await api.get('/health/ready')).status === 503);
  expect((await api.post('/v1/accounts', person())).status).toBe(201);
  expect(await stopped).toBe(0);
});

describe('a worker', () => {
  it('aborts the call for which it has lost the lease', async () => {
    const held = gate();
    const fn = await httpServer(held.wait);
    const api = await startService(
      { WORKFLOW_FILE: workflowFile({ accountCreated: { http: fn.url, timeoutMs: 60_000 } }) },
      SHORT_LEASE,
    );
    await api.create();
    await held.reached;
    await query(api.databaseUrl, `UPDATE workflows SET lease = gen_random_uuid(), due_at = now() + '1 day'`);
    await eventually(() => fn.calls[0].response.destroyed);
  });

  it('counts an attempt that has killed its process', async () => {
    let api;
    const fn = await httpServer(async () => void (await api.stop('SIGKILL')));
    const web = await startService({
      ROLE: 'web',
      WORKFLOW_FILE: workflowFile({ accountSuspended: { http: fn.url, attempts: 2 } }),
    });
    api = await startService({ ...web.settings, ROLE: 'worker' }, SHORT_LEASE);
    const path = await web.signUp();
    await web.post(`${path}/commands/suspend`);
    for (let start = 0; start < 2; start++) {
      await api.exited;
      api = await startService(api.settings, SHORT_LEASE);
    }
    await until(web, `${path}/workflow`, { state: 'failed', attempts: 2 });
    expect(fn.calls).toHaveLength(2);
  });
});

describeWith(['redis'], 'the cache', () => {
  let api;
  const held = gate();
  beforeAll(async () => {
    const [redis, fn] = [
      await redisServer(),
      await httpServer(({ body }) => (body._embedded.account.lastName === 'Slow' ? held.wait() : 200)),
    ];
    await redis.start();
    const WORKFLOW_FILE = workflowFile({ accountActivated: { http: fn.url, then: 'archive' } });
    api = await startService({ REDIS_URL: redis.url, CACHE_TTL_MS: 2000, WORKFLOW_FILE });
  });

  it('does not get ACTIVE back over SUSPENDED from a function that outlasts its entries', async () => {
    const path = await api.create({ lastName: 'Slow' });
    await held.reached;
    await api.post(`${path}/commands/suspend`);
    // Nothing shows that an entry has expired but a read, which would make a new one.
    await sleep(2100);
    held.open();
    await settled(api);
    expect((await api.get(path)).body.status).toBe('ACCOUNT_SUSPENDED');
  });

  it('gets the tombstone from a repeated erasure, if the first never reached it', async () => {
    const uncached = await startService({ DATABASE_URL: api.databaseUrl, WORKFLOW_FILE: api.settings.WORKFLOW_FILE });
    const path = await api.signUp();
    await api.get(path);
    await uncached.delete(path);
    expect([(await api.delete(path)).status, (await api.get(path)).status]).toEqual([404, 404]);
  });
});

describeWith(['redis'], 'a pause in the service', () => {
  it('is not blamed on Redis', async () => {
    const redis = await redisServer();
    await redis.start();
    const api = await startService({ REDIS_URL: redis.url });
    const path = await api.signUp();
    for (let pause = 0; pause < 5; pause++) {
      const reading = times(8, async () => {
        for (let count = 0; count < 30; count++) await api.get(path);
      });
      await sleep(15);
      api.signal('SIGSTOP');
      await sleep(300);
      api.signal('SIGCONT');
      await reading;
    }
    expect([api.output.includes('Lost Redis'), await metric(api, 'account_cache_reads_total{result="miss"}')]).toEqual([
      false,
      0,
    ]);
  });
});

it('does not load the tracing SDK without its setting', async () => {
  const hook = `export function resolve(name, context, next) {
    if (/^@opentelemetry\\/(sdk|exporter|resources)/.test(name)) throw new Error(name);
    return next(name, context);
  }`;
  const moduleOf = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
  const register = `import { register } from 'node:module'; register(${JSON.stringify(moduleOf(hook))})`;
  const api = await startService({}, { command: [process.execPath, '--import', moduleOf(register), MAIN] });
  expect((await api.get(await api.signUp())).body.status).toBe('ACCOUNT_ACTIVE');
});

it('traces a request through its guard and its commit and, after a restart, its actions', async () => {
  const [collector, fn] = [await httpServer(() => 200), await httpServer(() => 200)];
  const file = { commands: { create: { guard: { http: fn.url } } }, actions: { accountCreated: { http: fn.url } } };
  const web = await startService({
    ROLE: 'web',
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    WORKFLOW_FILE: lifecycleFile(file),
  });
  const traceId = 'ab'.repeat(16);
  await web.post('/v1/accounts?reason=Secret', person({ lastName: 'Secret' }), {
    traceparent: `00-${traceId}-${'cd'.repeat(8)}-01`,
    'x-request-id': 'asked',
  });
  await web.stop();
  const api = await startService({ ...web.settings, ROLE: 'all' });
  await until(api, '/v1/accounts/1', { status: 'ACCOUNT_ACTIVE' });
  await api.put('/v1/accounts/1/timer', { command: 'suspend', after: '1ms' });
  await until(api, '/v1/accounts/1', { status: 'ACCOUNT_SUSPENDED' });
  await api.stop();

  const all = collector.calls.flatMap(({ body }) =>
    body.resourceSpans.flatMap(({ scopeSpans }) => scopeSpans.flatMap(({ spans }) => spans)),
  );
  const spans = all.filter((span) => span.traceId === traceId);
  const lineOf = (span) =>
    span ? `${lineOf(spans.find(({ spanId }) => spanId === span.parentSpanId))} > ${span.name}` : '';
  expect(spans.map(lineOf)).toEqual(
    expect.arrayContaining([
      ' > POST /v1/accounts > guard create',
      ' > POST /v1/accounts > commit',
      ' > POST /v1/accounts > action accountCreated > commit',
    ]),
  );
  expect(all.find(({ name }) => name === 'timer suspend').parentSpanId).toBeUndefined();
  for (const { headers } of fn.calls)
    expect(headers).toMatchObject({ 'x-request-id': 'asked', traceparent: expect.stringContaining(traceId) });
  expect(JSON.stringify(all)).not.toMatch(/Secret|127\.0\.0\.1/);
});
