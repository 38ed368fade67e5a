import { times } from '../support/client.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { describeWith } from '../support/programs.js';
import { redisServer, tcpProxy } from '../support/servers.js';
import { metric, startService, until } from '../support/service.js';

const hits = (api) => metric(api, 'account_cache_reads_total{result="hit"}');

it('caches nothing on a shared database without Redis', async () => {
  const api = await startService();
  const path = await api.signUp();
  await api.get(path);
  await query(api.databaseUrl, `UPDATE accounts SET status = 'ACCOUNT_ARCHIVED'`);
  expect((await api.get(path)).body.status).toBe('ACCOUNT_ARCHIVED');
});

describeWith(['redis'], 'two instances on one Redis', () => {
  let redis, proxy, one, two, path;
  const url = (server) => `${server.url.replace('//', '//:p%40ss@')}/2`;

  const cachingResumes = (api) =>
    eventually(async () => {
      const before = await hits(api);
      await api.get(path);
      return (await hits(api)) > before;
    });

  async function expectWriteToBeRead(writer, reader, lastName) {
    expect((await writer.patch(path, { lastName })).status).toBe(200);
    expect((await reader.get(path)).body.lastName).toBe(lastName);
    expect((await reader.events(path)).at(-1).data).toEqual({ lastName });
  }

  it('start without it, and begin to cache when it comes', async () => {
    redis = await redisServer('--requirepass', 'p@ss');
    proxy = await tcpProxy(redis.url);
    one = await startService({ REDIS_URL: url(redis), CACHE_TTL_MS: 3000 });
    two = await startService({ ...one.settings, REDIS_URL: url(proxy) });
    path = await one.signUp();
    expect(await one.get('/health/ready')).toMatchObject({
      status: 200,
      body: { status: 'degraded', checks: { redis: 'down' } },
    });
    await redis.start();
    await Promise.all([cachingResumes(one), cachingResumes(two)]);
  });

  it("read each other's acknowledged writes, with other reads racing them", async () => {
    let writing = true;
    const racers = times(6, async (n) => {
      while (writing) await [one, two][n % 2].get(n < 4 ? path : `${path}/events`);
    });
    try {
      for (let n = 0; n < 90; n++) await expectWriteToBeRead(n % 2 ? one : two, n % 2 ? two : one, `Name ${n}`);
    } finally {
      writing = false;
      await racers;
    }
  });

  it('do not mistake the accounts of another database for their own', async () => {
    const stranger = await startService({ REDIS_URL: url(redis) });
    await one.get(path);
    expect((await stranger.get(path)).status).toBe(404);
  });

  it.each([
    ['frozen', () => redis.freeze(), () => redis.thaw()],
    ['killed', () => redis.kill(), () => redis.start()],
  ])('answer from PostgreSQL while it is %s, and cache again afterwards', async (name, fail, recover) => {
    await two.get(path);
    await fail();
    await expectWriteToBeRead(one, two, name);
    await recover();
    await until(two, '/health/ready', { status: 'ok' });
    expect((await two.get(path)).body.lastName).toBe(name);
    await Promise.all([cachingResumes(one), cachingResumes(two)]);
  });

  it('are stale for at most the TTL when one alone misses a write, and that one never is', async () => {
    await one.patch(path, { lastName: 'Old' });
    proxy.cut();
    await two.patch(path, { lastName: 'New' });
    proxy.mend();
    await until(two, '/health/ready', { status: 'ok' });
    expect((await two.get(path)).body.lastName).toBe('New');
    await until(one, path, { lastName: 'New' });
  });

  it('never decide a command on what is cached', async () => {
    const fresh = await one.signUp();
    proxy.cut();
    await two.post(`${fresh}/commands/suspend`);
    expect((await one.post(`${fresh}/commands/activate`)).status).toBe(200);
  });
});
