import { setTimeout as sleep } from 'node:timers/promises';
import { idOf, person, times } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { gate } from '../support/functions.js';
import { openTransaction, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { httpServer } from '../support/servers.js';
import { lifecycleFile, startService, until, workflowFile } from '../support/service.js';

const actionOf = async (api, name) =>
  (await api.get('/v1/actions')).body._embedded.actionList.find(({ action }) => action === name);

describe('a function that hangs', () => {
  it('takes half of the places, and holds up neither sign-ups nor another function', async () => {
    const held = gate();
    const [hanging, healthy] = [await httpServer(held.wait), await httpServer(() => 200)];
    const api = await startService({
      WORKER_CONCURRENCY: 4,
      WORKFLOW_FILE: workflowFile({
        accountSuspended: { http: hanging.url, timeoutMs: 60_000 },
        accountArchived: { http: healthy.url },
      }),
    });
    for (const path of await times(12, () => api.signUp())) await api.post(`${path}/commands/suspend`);
    await held.reached;
    expect((await api.post(`${await api.signUp()}/commands/archive?consistency=ACID`)).status).toBe(200);
    expect([hanging.calls.length, healthy.calls.length]).toEqual([2, 1]);
    expect(await actionOf(api, 'accountSuspended')).toMatchObject({
      waiting: 12,
      retrying: 0,
      failed: 0,
      oldestSeconds: expect.any(Number),
    });
    held.open();
    await until(api, '/v1/stats', { workflows: { running: 0 } });
  });

  it("as a guard, does not delay other commands' timers", async () => {
    const held = gate();
    const guard = await httpServer(held.wait);
    const commands = { archive: { guard: { http: guard.url, timeoutMs: 60_000 } } };
    const api = await startService({ WORKFLOW_FILE: lifecycleFile({ commands }) });
    await times(210, async () => api.put(`${await api.signUp()}/timer`, { command: 'archive', after: '1ms' }));
    await eventually(() => guard.calls.length >= 100);
    const path = await api.signUp();
    await api.put(`${path}/timer`, { command: 'suspend', after: '1ms' });
    await until(api, path, { status: 'ACCOUNT_SUSPENDED' });
    expect(guard.calls).toHaveLength(100);
    held.open();
  });
});

describe("a function's limits", () => {
  it('hold over two instances, and waiting costs no attempt', async () => {
    let [running, most] = [0, 0];
    const narrow = await httpServer(async () => {
      most = Math.max(most, ++running);
      await sleep(20);
      running--;
    });
    const arrivals: number[] = [];
    const slow = await httpServer(() => void arrivals.push(performance.now()));
    const one = await startService({
      WORKFLOW_FILE: workflowFile({
        accountActivated: { http: narrow.url, concurrency: 2, attempts: 1 },
        accountSuspended: { http: slow.url, rate: '20/s', attempts: 1 },
      }),
    });
    const apis = [one, await startService(one.settings)];
    const paths = await times(24, (n) => apis[n % 2].signUp());
    await times(24, (n) => apis[n % 2].post(`${paths[n]}/commands/suspend?consistency=ACID`));
    await until(one, '/v1/stats', { workflows: { running: 0, failed: 0 } });
    expect([most, arrivals.length]).toEqual([2, 24]);
    // A slow machine only stretches this.
    expect(arrivals.at(-1)! - arrivals[0]).toBeGreaterThan(900);
  });

  it('pause it for everyone after a 429, which costs no attempt and lets a superseding action pass', async () => {
    let isFull = true;
    const fn = await httpServer(
      ({ response }) => void (isFull && response.writeHead(429, { 'retry-after': 600 }).end()),
    );
    const api = await startService({
      WORKFLOW_FILE: workflowFile({
        accountActivated: { http: fn.url, attempts: 1, compensate: 'suspend' },
        accountArchived: { supersedes: true },
      }),
    });
    const first = await api.create();
    await until(api, `${first}/workflow`, { state: 'running', attempts: 0, lastError: 'HTTP 429' });
    const [second, third] = [await api.create(), await api.create()];
    await until(api, third, { status: 'ACCOUNT_ACTIVE' });
    await api.post(`${third}/commands/archive`);
    await until(api, `${third}/workflow`, { state: 'settled', history: [{ outcome: 'superseded' }] });
    expect(fn.calls).toHaveLength(1);
    expect((await actionOf(api, 'accountActivated')).pausedUntil).toBeGreaterThan(Date.now() + 500_000);
    isFull = false;
    await api.post(`${first}/workflow/retry`);
    await until(api, `${second}/workflow`, { state: 'settled' });
    expect((await api.get(second)).body.status).toBe('ACCOUNT_ACTIVE');
  });

  it('start it gently after a pause, and count a 429 only after a day of nothing else', async () => {
    let isFull = true;
    const arrivals: number[] = [];
    const fn = await httpServer(({ response }) => {
      if (isFull) response.writeHead(429, { 'retry-after': 600 }).end();
      else arrivals.push(performance.now());
    });
    const api = await startService({
      WORKFLOW_FILE: workflowFile({ accountSuspended: { http: fn.url, attempts: 1 } }),
    });
    const [first, ...others] = await times(9, () => api.signUp());
    await api.post(`${first}/commands/suspend`);
    await until(api, `${first}/workflow`, { attempts: 0, lastError: 'HTTP 429' });
    await query(api.databaseUrl, `UPDATE lanes SET throttled_since = now() - interval '25 hours'`);
    await api.post(`${first}/workflow/retry`);
    await until(api, `${first}/workflow`, { state: 'failed', attempts: 1 });

    for (const path of others) await api.post(`${path}/commands/suspend`);
    isFull = false;
    await api.post(`${first}/workflow/retry`);
    await eventually(() => arrivals.length === 9);
    // All at once, they would take some milliseconds. A slow machine only stretches this.
    expect(arrivals[8] - arrivals[0]).toBeGreaterThan(200);
  });
});

describe('actions that refuse', () => {
  let api, path;
  beforeAll(async () => {
    const { url: http } = await httpServer(() => 422);
    const actions = {
      accountSuspended: { http, compensate: 'activate' },
      accountUnsuspended: { http, compensate: 'suspend' },
      accountUpdated: { http },
    };
    api = await startService({ WORKFLOW_FILE: workflowFile(actions) });
    path = await api.signUp();
  });

  it('do not compensate each other for ever', async () => {
    await api.post(`${path}/commands/suspend`, undefined, { 'x-request-id': 'first-cause' });
    await until(api, `${path}/workflow`, { state: 'failed', action: 'accountUnsuspended', sequence: 5 });
    expect((await api.events(path)).slice(3)).toMatchObject([
      { requestId: 'first-cause' },
      { requestId: 'first-cause' },
    ]);
    const lines = api.output
      .split('\n')
      .filter((line) => line.includes('first-cause'))
      .map((line) => JSON.parse(line));
    expect(lines.map(({ msg }) => msg)).toEqual(expect.arrayContaining(['request', 'A function refused']));
    for (const line of lines) expect(line).toMatchObject({ accountId: idOf(path), caller: expect.any(String) });
  });

  it('are skipped once, however often that is asked', async () => {
    await api.patch(path, { lastName: 'Byron' });
    expect((await api.post(`${path}/workflow/skip?sequence=5`)).status).toBe(200);
    for (const step of ['skip', 'retry'])
      expectProblem(await api.post(`${path}/workflow/${step}?sequence=5`), 409, 'ACTION_NOT_NEXT');
    await until(api, `${path}/workflow`, { state: 'failed', action: 'accountUpdated' });
  });

  it('keep no more of their history than is shown', async () => {
    for (let count = 0; count < 12; count++) await api.post(`${path}/workflow/retry?consistency=ACID`);
    expect(await query(api.databaseUrl, 'SELECT count(*)::int FROM workflow_history')).toEqual([{ count: 20 }]);
  });
});

describe('a plain service', () => {
  let api;
  beforeAll(async () => (api = await startService({ SCIM: 'true', DATABASE_POOL_SIZE: 4 })));

  it('names the timer that would undo a second suspension', async () => {
    const path = await api.signUp();
    await api.post(`${path}/commands/suspend`, { timer: { after: '3d' } });
    const { detail, timer } = expectProblem(await api.post(`${path}/commands/suspend`), 409, 'TRANSITION_NOT_ALLOWED');
    expect([detail, timer.command]).toEqual([expect.stringMatching(/timer runs "activate".*DELETE/), 'activate']);
  });

  it("takes writes while readers wait for the feed's lock", async () => {
    const frozen = await openTransaction(api.databaseUrl, 'SELECT pg_advisory_xact_lock(7201602)');
    const reading = times(30, () => api.get('/v1/events?after=now'));
    const waiting = () =>
      query(
        api.databaseUrl,
        `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`,
      );
    await eventually(async () => (await waiting()).length > 0);
    expect((await api.post('/v1/accounts', person())).status).toBe(201);
    expect((await waiting()).length).toBeLessThan(2);
    await frozen.query('COMMIT');
    await reading;
  });

  it('bounds pages in bytes, and loses nothing between them', async () => {
    const path = await api.signUp();
    const bulky = (n) => Object.fromEntries(Array.from({ length: 50 }, (_, key) => [key, String(n % 10).repeat(1000)]));
    for (let n = 0; n < 30; n++) await api.patch(path, { metadata: bulky(n) });
    for (const first of [
      `${path}/events`,
      `/v1/activity?accountId=${idOf(path)}`,
      `/v1/events?accountId=${idOf(path)}`,
    ]) {
      const page = await api.get(first);
      const rest = await api.get(page.body._links.next.href);
      expect(page.text.length).toBeLessThan(1_200_000);
      expect(
        new Set([page, rest].flatMap(({ body }) => body._embedded.accountEventList.map(({ id }) => id))).size,
      ).toBe(33);
    }
  });
});
