import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { idOf } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { gate, scriptedFunction } from '../support/functions.js';
import { dump, query } from '../support/postgres.js';
import { run } from '../support/processes.js';
import { describeWith, programs } from '../support/programs.js';
import { httpServer, redisServer } from '../support/servers.js';
import { runCli, startService, until, workflowFile } from '../support/service.js';

const MARKER = /marker|7654321987/i;
const marked = {
  firstName: 'MarkerFirst',
  lastName: 'MarkerLast',
  email: 'marker@example.com',
  userId: 7654321987,
  accountNumber: 'marker-1',
  defaultAccount: true,
};
const complain = (response) => void response.writeHead(422).end('MarkerFirst is not known here');

describeWith(['redis'], 'an erased person', () => {
  it('is in no table, cache, feed, metric or log, before and after a rebuild', async () => {
    const [fn, redis] = [await scriptedFunction(), await redisServer()];
    await redis.start();
    const api = await startService({
      REDIS_URL: redis.url,
      CACHE_TTL_MS: 600_000,
      WORKFLOW_FILE: fn.file(),
      LOG_LEVEL: 'trace',
    });
    const { metadata } = fn.script({ Suspended: (_attempt, { response }) => complain(response) });
    const body = { ...marked, metadata: { ...metadata, markerKey: 'markerValue' } };
    const path = (await api.post('/v1/accounts?consistency=ACID', body, { 'idempotency-key': marked.email })).headers
      .location;
    await api.post(`${path}/commands/suspend`, { reason: 'Marker reason' });
    await api.patch(path, { lastName: 'MarkerMarried' });
    await until(api, `${path}/workflow`, { lastError: expect.stringMatching(MARKER) });
    for (const url of [
      path,
      `${path}/events`,
      `/v1/accounts?email=${marked.email}`,
      `/v1/accounts/${marked.email}`,
      '/marker',
    ])
      await api.get(url);
    await api.post('/v1/accounts', marked);
    await api.post('/v1/accounts', '{"email": marker}');

    const placesWithMarker = async () => {
      await run(programs.redis!.replace(/server$/, 'cli'), ['-p', redis.port, 'save']);
      const places = {
        database: await dump(api.databaseUrl),
        redis: readFileSync(join(redis.folder, 'dump.rdb'), 'latin1'),
        feed: JSON.stringify(await api.feed()),
        metrics: (await api.get('/metrics')).text,
        log: api.output,
      };
      return Object.keys(places).filter((name) => MARKER.test(places[name]));
    };
    expect(await placesWithMarker()).toEqual(['database', 'redis', 'feed']);
    await api.delete(`${path}?consistency=ACID`);
    expect(await placesWithMarker()).toEqual([]);
    await query(api.databaseUrl, 'TRUNCATE accounts');
    expect((await runCli(['rebuild'], api.settings)).output).toContain('1 repaired');
    expect(await placesWithMarker()).toEqual([]);
    expect(fn.actions(path).slice(3)).toEqual(['Suspended', 'Deleted']);
  });
});

describe('an erased account', () => {
  let api, fn;
  beforeAll(async () => {
    fn = await scriptedFunction();
    api = await startService({ WORKFLOW_FILE: fn.file() });
  });

  it('is gone from every route but its workflow and the feed, and frees its address and number', async () => {
    const path = await api.signUp(marked);
    expect(await api.delete(path)).toMatchObject({ status: 204, text: '' });
    for (const rest of ['', '/events', '/commands', '/commands/suspend', `?at=${Date.now()}`])
      expectProblem(await api.get(path + rest), 404, 'ACCOUNT_NOT_FOUND');
    expectProblem(await api.delete(path), 404, 'ACCOUNT_NOT_FOUND');
    expect((await api.get('/v1/accounts')).body._embedded.accountList).toEqual([]);
    await until(api, `${path}/workflow`, { state: 'settled' });
    expect((await api.feed()).events.map((event) => event.type.slice(8))).toEqual([
      'CREATED',
      'CONFIRMED',
      'ACTIVATED',
      'DELETED',
    ]);
    const again = await api.signUp(marked);
    expect(idOf(again)).toBeGreaterThan(idOf(path));
    await api.delete(again);
  });

  it('runs accountDeleted only after the function in flight, and keeps no word of its error', async () => {
    const held = gate();
    const path = await api.create({
      ...marked,
      ...fn.script({ Created: async (_attempt, { response }) => complain((await held.wait()) ?? response) }),
    });
    await held.reached;
    await api.patch(path, { lastName: 'MarkerMarried' });
    await api.delete(path);
    // Another account's whole workflow has run by now, and this one's has not moved.
    await api.signUp();
    expect(fn.actions(path)).toEqual(['Created']);
    held.open();
    await until(api, `${path}/workflow`, { state: 'settled' });
    expect(fn.actions(path)).toEqual(['Created', 'Deleted']);
    expect(await dump(api.databaseUrl)).not.toMatch(MARKER);
  });

  it('is listed, bare, while accountDeleted has failed, without the words of that failure', async () => {
    const failing = await httpServer(({ response }) => complain(response));
    const other = await startService({ WORKFLOW_FILE: workflowFile({ accountDeleted: { http: failing.url } }) });
    const path = await other.signUp(marked);
    expectProblem(await other.delete(`${path}?consistency=ACID`), 424, 'WORKFLOW_FAILED');
    expect((await other.get('/v1/accounts?workflow=failed')).body._embedded.accountList).toMatchObject([
      { id: 1, erased: true },
    ]);
    expect((await other.get(`${path}/workflow`)).body.lastError).toBe('HTTP 422');
    expect(await dump(other.databaseUrl)).not.toMatch(MARKER);
  });
});
