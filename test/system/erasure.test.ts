import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scriptedFunction } from '../support/functions.js';
import { complain, marked, MARKER } from '../support/marked.js';
import { dump, query } from '../support/postgres.js';
import { run } from '../support/processes.js';
import { describeWith, programs } from '../support/programs.js';
import { redisServer } from '../support/servers.js';
import { runCli, startService, until } from '../support/service.js';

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
