import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../support/cleanup.js';
import { person, times } from '../support/client.js';
import { createDatabase, postmasterOf, query } from '../support/postgres.js';
import { eventually, freePort } from '../support/processes.js';
import { ROOT } from '../support/programs.js';
import { MAIN, metric, runCli, startService, until, workflowFile } from '../support/service.js';

const isRunning = (dataDir) => existsSync(join(dataDir, 'postgres/cluster/postmaster.pid'));

describe('with the embedded database', () => {
  // A temporary folder is closed to other users, which is the hard case for root.
  const DATA_DIR = join(tempFolder(), "Jo's data");
  let api;
  let path;

  it('starts with no settings, and says where the API and the data are', async () => {
    api = await startService({ DATA_DIR });
    path = await api.signUp();
    await eventually(() => expect(api.output).toContain(`API at ${api.url}/v1`));
    expect(api.output).toContain(DATA_DIR);
  });

  it('caches in memory', async () => {
    await api.get(path);
    expect(await metric(api, 'account_cache_reads_total{result="hit"}')).toBe(1);
  });

  it('refuses a second service, lets verify in, and runs on after both', async () => {
    expect(await runCli([], { DATA_DIR, PORT: await freePort() })).toEqual({
      code: 1,
      output: expect.stringMatching(/^DATA_DIR .* in use.*\n$/),
    });
    expect((await runCli(['verify'], { DATA_DIR })).code).toBe(0);
    expect((await api.get('/health/ready')).status).toBe(200);
  });

  it('starts its database again when that is killed', async () => {
    const killed = postmasterOf(DATA_DIR);
    process.kill(killed, 'SIGKILL');
    await eventually(() => postmasterOf(DATA_DIR) !== killed);
    await eventually(() => api.signUp());
  });

  it('stops it at Ctrl-C, and finds everything at the next start', async () => {
    expect(await api.stop('SIGINT')).toBe(0);
    expect(isRunning(DATA_DIR)).toBe(false);
    api = await startService({ DATA_DIR });
    expect(await api.types(path)).toEqual(['CREATED', 'CONFIRMED', 'ACTIVATED']);
  });

  it('stops it when only the npm that started it gets SIGTERM', async () => {
    await api.stop();
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ scripts: { start: `node "${MAIN}"` } }));
    const npm = await startService({ DATA_DIR }, { command: ['npm', 'start', '--no-update-notifier'], cwd });
    process.kill(npm.pid!, 'SIGTERM');
    await eventually(() => !npm.isRunning);
    expect(isRunning(DATA_DIR)).toBe(false);
    api = await startService({ DATA_DIR });
  });

  it('finishes every acknowledged sign-up after kill -9', async () => {
    const paths = await times(50, () => api.create());
    await api.stop('SIGKILL');
    api = await startService({ DATA_DIR });
    for (const each of paths) {
      await until(api, each, { status: 'ACCOUNT_ACTIVE' });
      expect(await api.types(each)).toEqual(['CREATED', 'CONFIRMED', 'ACTIVATED']);
    }
    expect(await api.stop()).toBe(0);
    expect(isRunning(DATA_DIR)).toBe(false);
  });

  it('is copied whole into another database, once', async () => {
    api = await startService({ DATA_DIR });
    const [fields, key] = [person(), { 'idempotency-key': 'before the move' }];
    const { id } = (await api.post('/v1/accounts?consistency=ACID', fields, key)).body;
    await api.put(`/v1/accounts/${id}/timer`, { command: 'archive', after: '3d' });
    const { days } = (await api.get('/v1/forecast')).body;
    expect(days).toMatchObject([{ commands: { archive: 1 } }]);
    const { events, next } = await api.feed();
    const settings = { DATA_DIR, DATABASE_URL: await createDatabase() };
    const seal = (await runCli(['seal'], { DATA_DIR })).output.trim();
    expect((await runCli(['copy'], settings)).output).toContain('in use');
    await api.stop();
    expect((await runCli(['copy'], settings)).code).toBe(0);
    expect(await runCli(['copy'], settings)).toMatchObject({
      code: 1,
      output: expect.stringContaining('already holds'),
    });

    const moved = await startService({ ...settings, PORT: api.port });
    expect((await moved.feed()).events).toEqual(events);
    expect((await moved.get('/v1/forecast')).body.days).toEqual(days);
    expect((await moved.post('/v1/accounts', fields, key)).headers['idempotency-replayed']).toBe('true');
    await moved.signUp();
    expect((await moved.feed(next)).events.map((event) => event.sequence)).toEqual([1, 2, 3]);
    expect((await runCli(['verify', '--seal', seal], settings)).code).toBe(0);
  });
});

it('migrates once when five instances start together', async () => {
  const DATABASE_URL = await createDatabase();
  const instances = await times(5, () => startService({ DATABASE_URL }));
  for (const instance of instances) await instance.signUp();
  expect(await query(DATABASE_URL, 'SELECT FROM migrations')).toHaveLength(
    readdirSync(join(ROOT, 'migrations')).length,
  );
  expect(await runCli(['migrate'], { DATABASE_URL })).toEqual({ code: 0, output: 'The database is up to date.\n' });
});

describe('a start that cannot work', () => {
  const expectRefusal = async (args, settings, line) => {
    const { code, output } = await runCli(args, settings);
    expect([code, ...output.trim().split('\n')]).toEqual([1, expect.stringMatching(line)]);
  };

  it('names a bad setting or argument', async () => {
    await expectRefusal([], { PORT: 'eighty' }, /^PORT must be/);
    await expectRefusal([], { HOST: '0.0.0.0' }, /^HOST .*API_KEYS/);
    await expectRefusal([], { WORKFLOW_FILE: 'none.yaml' }, /^WORKFLOW_FILE none.yaml cannot be read/);
    await expectRefusal(['verfy'], {}, /"verfy"/);
    await expectRefusal(['verify'], {}, /^DATA_DIR .* holds no database/);
    await expectRefusal(['verify'], { DATABASE_URL: await createDatabase() }, /^DATABASE_URL: .* none of .* tables/);
  });

  it('names a database that it cannot reach, without its password', async () => {
    await expectRefusal(
      [],
      { DATABASE_URL: `postgres://a:hunter2@127.0.0.1:${await freePort()}/a` },
      /^DATABASE_URL(?!.*hunter2).*ECONNREFUSED/,
    );
  });

  it('names a port that is taken', async () => {
    const first = await startService();
    await expectRefusal([], { ...first.settings, PORT: first.port }, /PORT.*EADDRINUSE/);
  });

  it('names a module that exports no function', async () => {
    const WORKFLOW_FILE = workflowFile({ accountCreated: { module: './f.mjs' } }, { 'f.mjs': 'export const f = 1;' });
    const settings = { WORKFLOW_FILE, DATABASE_URL: await createDatabase() };
    await expectRefusal([], settings, /workflow.json: actions.accountCreated.module: .*default export/);
  });
});
