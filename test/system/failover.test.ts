import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { idOf, person, times } from '../support/client.js';
import { postgresProgram, runOrThrow, startCluster } from '../support/cluster.js';
import { expectProblem } from '../support/expect.js';
import { createDatabase, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { describeWith } from '../support/programs.js';
import { redisServer } from '../support/servers.js';
import { runCli, startService, until } from '../support/service.js';

describeWith(['initdb', 'redis'], 'a database that goes back in time', () => {
  let redis;
  beforeAll(async () => {
    redis = await redisServer();
    await redis.start();
  });
  const serve = (DATABASE_URL) => startService({ DATABASE_URL, REDIS_URL: redis.url, CACHE_TTL_MS: 600_000 });

  /** Writes what is about to be lost, and answers with a check that nothing of it comes back. */
  async function writeAndLose(api, kept) {
    const lost = await api.signUp({ firstName: 'Lost' });
    const { etag } = (await api.patch(kept, { lastName: 'Lost' })).headers;
    await api.get(lost);
    const { events, next } = await api.feed();
    return async (after) => {
      await until(after, '/health/ready', { status: 'ok' });
      expectProblem(await after.get(lost), 404, 'ACCOUNT_NOT_FOUND');
      expect((await after.get(kept)).body.lastName).toBe('Lovelace');
      const [fresh] = await times(3, () => eventually(() => after.signUp()));
      await after.patch(kept, { lastName: 'New' });
      expect(idOf(fresh)).toBeGreaterThan(idOf(lost));
      expectProblem(await after.patch(kept, {}, { 'if-match': etag }), 412, 'PRECONDITION_FAILED');
      const since = (await after.feed(next)).events.filter(
        ({ accountId, sequence }) => accountId !== idOf(kept) || sequence > 3,
      );
      expect(since).toHaveLength(10);
      expect(Math.min(...since.map(({ id }) => id))).toBeGreaterThan(Math.max(...events.map(({ id }) => id)));
      expect((await after.get(`/v1/events/${since[0].id}`)).status).toBe(200);
    };
  }

  it('reuses nothing after a standby that missed the last writes is promoted, which the running service finds', async () => {
    const primary = await startCluster();
    const standby = await startCluster({ primary });
    const api = await serve(
      `postgresql://postgres@127.0.0.1:${standby.port},127.0.0.1:${primary.port}/postgres?target_session_attrs=read-write`,
    );
    const kept = await api.signUp();
    await primary.hasReplicated();
    await standby.stop();
    const expectNothingReused = await writeAndLose(api, kept);
    const live = await api.live('/v1/events?after=now');
    await primary.crash();
    await standby.start();

    // Read-only is not ready, for a process that is running and for one that starts.
    const late = await serve(standby.url);
    for (const service of [api, late]) expectProblem(await service.get('/health/ready'), 503, 'UNAVAILABLE');
    expectProblem(await late.post('/v1/accounts', person()), 503, 'UNAVAILABLE');
    await standby.promote();
    await expectNothingReused(api);
    await eventually(() => live.events.some(({ data }) => data?.lastName === 'New'));
    await until(late, '/health/ready', { status: 'ok' });
  });

  it('reuses nothing however often one dump is restored, and keeps a copy apart from its original in Redis', async () => {
    const cluster = await startCluster();
    const original = await serve(await createDatabase(cluster.url));
    const kept = await original.signUp();
    const dump = execFileSync(postgresProgram('pg_dump'), ['--format=custom', original.databaseUrl]);
    const restore = (url, ...flags) =>
      execFileSync(postgresProgram('pg_restore'), [...flags, '-d', url], { input: dump });
    const [onCopy, inPlace] = [await createDatabase(cluster.url), await writeAndLose(original, kept)];

    restore(onCopy);
    const staging = await serve(onCopy);
    await inPlace(staging);
    expect((await original.get(kept)).body.lastName).toBe('Lost');

    const again = await writeAndLose(staging, kept);
    restore(onCopy, '--clean');
    await again(staging);
    expect((await runCli(['verify'], staging.settings)).code).toBe(0);
  });

  it('keeps its ids through a restart, and leaps when told that its files were put back', async () => {
    const cluster = await startCluster();
    const api = await serve(cluster.url);
    const kept = await api.signUp();
    await cluster.stop();
    await runOrThrow('cp', ['-a', 'data', 'cold'], { cwd: cluster.folder });
    await cluster.start();
    await until(api, '/health/ready', { status: 'ok' });
    const expectNothingReused = await writeAndLose(api, kept);
    expect(await query(cluster.url, 'SELECT max(id)::int FROM accounts')).toEqual([{ max: 2 }]);
    await cluster.stop();
    cluster.remove();
    await runOrThrow('mv', [join(cluster.folder, 'cold'), join(cluster.folder, 'data')]);
    await cluster.start();
    expect((await runCli(['restored'], api.settings)).code).toBe(0);
    await expectNothingReused(api);
  });
});
