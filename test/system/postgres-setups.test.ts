import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { person, times } from '../support/client.js';
import { runOrThrow, startCluster, unprivilegedFolder } from '../support/cluster.js';
import { expectProblem } from '../support/expect.js';
import { createDatabase, openTransaction, query } from '../support/postgres.js';
import { eventually, freePort, launch, ready } from '../support/processes.js';
import { describeWith, programs, ROOT } from '../support/programs.js';
import { MAIN, runCli, startService } from '../support/service.js';

const nameOf = (url) => new URL(url).pathname.slice(1);

async function expectToWorkUnderLoad(api) {
  const path = await api.signUp();
  const answers = await times(60, (n) =>
    n % 2
      ? api.patch(path, { lastName: `N${n}` })
      : api.post('/v1/accounts?consistency=ACID', person(), { 'idempotency-key': `k${n}` }),
  );
  expect(answers.filter(({ status }) => status > 201)).toEqual([]);
  expect((await api.get('/v1/accounts?q=ada+love')).status).toBe(200);
  expect((await api.delete(path)).status).toBe(204);
  expect((await api.feed()).events).toHaveLength(3 + 30 + 90 + 1);
  expect((await runCli(['verify'], api.settings)).code).toBe(0);
}

it('works where transactions are serializable by default', async () => {
  const DATABASE_URL = await createDatabase();
  await query(DATABASE_URL, `ALTER DATABASE ${nameOf(DATABASE_URL)} SET default_transaction_isolation = serializable`);
  await expectToWorkUnderLoad(await startService({ DATABASE_URL }));
});

it("works for a role that may not read the server's identity, as on a hosted one", async () => {
  const url = new URL(await createDatabase());
  const role = `tenant_${nameOf(url)}`;
  await query(
    url.href,
    `CREATE ROLE ${role} LOGIN PASSWORD 'tenant'; GRANT ALL ON SCHEMA public TO ${role};
    REVOKE EXECUTE ON FUNCTION pg_control_system FROM PUBLIC`,
  );
  Object.assign(url, { username: role, password: 'tenant' });
  expect(await (await startService({ DATABASE_URL: url.href })).signUp()).toBe('/v1/accounts/1');
});

it('upgrades under a publication, gives every table a key, and takes back what default privileges gave', async () => {
  const DATABASE_URL = await createDatabase();
  const [anon, reporter] = ['anon', 'reporter'].map((role) => `${role}_${nameOf(DATABASE_URL)}`);
  await query(
    DATABASE_URL,
    `CREATE ROLE ${anon}; CREATE ROLE ${reporter};
    ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO ${anon}; ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO ${anon}`,
  );
  await query(DATABASE_URL, readFileSync(join(ROOT, 'test/fixtures/format-1.sql'), 'utf8'));
  await query(DATABASE_URL, `GRANT SELECT ON accounts TO ${reporter}; CREATE PUBLICATION capture FOR ALL TABLES`);
  const api = await startService({ DATABASE_URL });
  await api.signUp();
  expect(api.output).toContain(`had given ${anon} access`);
  const tables = async (condition) =>
    (
      await query(
        DATABASE_URL,
        `SELECT relname FROM pg_class c WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'S') AND ${condition}`,
      )
    ).map(({ relname }) => relname);
  expect(await tables(`has_table_privilege('${anon}', oid, 'SELECT, INSERT, UPDATE, DELETE')`)).toEqual([]);
  expect(await tables(`has_table_privilege('${reporter}', oid, 'SELECT')`)).toEqual(['accounts']);
  expect(
    await tables(`relkind = 'r' AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary)`),
  ).toEqual([]);
});

it('starts beside a newer migration, refuses a newer storage format, and its own stops the statements of the earlier ones', async () => {
  const env = { DATABASE_URL: await createDatabase() };
  await runCli(['migrate'], env);
  for (const [statement, fault] of [
    [`SELECT * FROM append_events('[]')`, /older release/],
    ['SELECT superseding FROM workflows', /"superseding" does not exist/],
    ['SELECT attempts FROM timers', /"attempts" does not exist/],
    ['SELECT id FROM installation', /"id" does not exist/],
    ['UPDATE workflows SET lease = NULL RETURNING attempts', /"attempts" does not exist/],
    [
      `INSERT INTO events (account_id, created_at, sequence, type, status, action, actor) VALUES (1, 1, 1, '', '', '', '')`,
      /older release/,
    ],
  ] as const) {
    await expect(query(env.DATABASE_URL, statement)).rejects.toThrow(fault);
  }
  await query(
    env.DATABASE_URL,
    `INSERT INTO migrations (timestamp, name) VALUES (1900000000000, 'Later1900000000000')`,
  );
  await (await startService(env)).signUp();
  await query(env.DATABASE_URL, 'UPDATE installation SET format = format + 1');
  for (const command of ['serve', 'rebuild'])
    expect(await runCli([command], env)).toEqual({
      code: 1,
      output: expect.stringContaining('newer release (storage format 4'),
    });
});

it("changes nothing in another application's database", async () => {
  const DATABASE_URL = await createDatabase();
  await query(
    DATABASE_URL,
    `CREATE TABLE migrations (id serial, timestamp bigint, name text); INSERT INTO migrations VALUES (1, 1, 'Shop1')`,
  );
  for (const command of ['verify', 'rebuild'])
    expect(await runCli([command], { DATABASE_URL })).toEqual({ code: 1, output: expect.stringContaining('none of') });
  expect(await query(DATABASE_URL, `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)).toEqual([
    { tablename: 'migrations' },
  ]);
});

it('says why it waits for the migration lock, obeys SIGTERM, and gets the lock from a holder that has gone silent', async () => {
  const DATABASE_URL = await createDatabase();
  (await openTransaction(DATABASE_URL, 'SELECT pg_advisory_xact_lock(7201601)')).on('error', () => undefined);
  const impatient = launch(process.execPath, [MAIN], { env: { DATABASE_URL } });
  await ready(impatient, () => impatient.output.includes('Waiting for the migration lock'));
  expect(await impatient.stop()).toBe(0);
  await (await startService({ DATABASE_URL }, { timeouts: { migrationSilenceMs: 1000 } })).signUp();
});

describeWith(['pgbouncer'], 'behind PgBouncer in transaction mode', () => {
  it('works, times statements out, and leaves nothing on a connection', async () => {
    const direct = new URL(await createDatabase());
    const [user, port] = [unprivilegedFolder(), await freePort()];
    const server = `host=127.0.0.1 port=${direct.port} user=postgres password=${direct.password}`;
    const settings = `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 3`;
    writeFileSync(join(user.cwd, 'pool.ini'), `[databases]\n* = ${server}\n[pgbouncer]\n${settings}`);
    const DATABASE_URL = `postgres://postgres@127.0.0.1:${port}${direct.pathname}`;
    await query(direct.href, `ALTER DATABASE ${nameOf(direct)} SET default_transaction_isolation = 'repeatable read'`);
    await ready(launch(programs.pgbouncer, ['pool.ini'], user), () => query(DATABASE_URL, 'SELECT 1'));
    const api = await startService({ DATABASE_URL });
    await expectToWorkUnderLoad(api);

    const lock = await openTransaction(direct.href, 'LOCK accounts IN EXCLUSIVE MODE');
    expectProblem(await api.post('/v1/accounts', { userName: 'late' }), 503, 'UNAVAILABLE');
    await lock.query('ROLLBACK');
    expect((await api.post('/v1/accounts', { userName: 'late' })).status).toBe(201);
    await api.stop();
    // The first two always show their last transaction's source, and PgBouncer itself resets the others.
    const LEFT = `SELECT name FROM pg_settings, pg_sleep(0.2) WHERE source = 'session' AND name NOT IN ('transaction_isolation', 'transaction_read_only')
      AND name NOT IN ('application_name', 'client_encoding') UNION SELECT name FROM pg_prepared_statements`;
    expect(await times(3, () => query(DATABASE_URL, LEFT))).toEqual([[], [], []]);
  });
});

describeWith(['initdb', 'openssl'], 'a URL as providers print it', () => {
  let cluster, certificate;
  beforeAll(async () => {
    const user = unprivilegedFolder();
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=db -addext subjectAltName=DNS:localhost -keyout key -out crt';
    await runOrThrow(programs.openssl, request.split(' '), user);
    chmodSync(join(user.cwd, 'key'), 0o600);
    writeFileSync(
      join(user.cwd, 'hba'),
      'host all bound all scram-sha-256\nlocal all all trust\nhost postgres all all trust\nhostssl all all all trust\n',
    );
    certificate = join(user.cwd, 'crt');
    cluster = await startCluster({
      user,
      settings: `ssl = on\nssl_cert_file = '../crt'\nssl_key_file = '../key'\nhba_file = '${user.cwd}/hba'`,
    });
    await query(cluster.url, 'CREATE DATABASE secure');
  });
  const migrate = (rest, env = {}, host = 'localhost') =>
    runCli(['migrate'], { DATABASE_URL: `postgresql://postgres@${host}:${cluster.port}/secure?${rest}`, ...env });
  const done = { code: 0, output: expect.stringMatching(/^(Ran|The database is up)/) };

  it.each(['sslmode=require', 'sslmode=prefer'])('works with %s and a private CA, and warns', async (rest) => {
    expect(await migrate(rest)).toEqual({ code: 0, output: expect.stringMatching(/not verified.*verify-full/) });
  });

  it('verifies wherever it can, and then says nothing', async () => {
    expect(await migrate('sslmode=require', { NODE_EXTRA_CA_CERTS: certificate })).toEqual(done);
    expect(await migrate(`sslmode=verify-ca&sslrootcert=${certificate}`, {}, '127.0.0.1')).toEqual(done);
  });

  it('refuses a certificate that it was told to verify, and says what to do', async () => {
    const refused = { code: 1, output: expect.stringMatching(/certificate is refused.*sslrootcert/) };
    expect(await migrate('sslrootcert=system')).toEqual(refused);
    expect(await migrate(`sslmode=verify-full&sslrootcert=${certificate}`, {}, '127.0.0.1')).toEqual(refused);
  });

  it('obeys channel_binding=require, and warns of a parameter that it does not understand', async () => {
    await query(cluster.url, `CREATE ROLE bound LOGIN SUPERUSER PASSWORD 'secret'`);
    const bound = `user=bound&password=secret&sslrootcert=${certificate}&channel_binding=require`;
    const refused = { code: 1, output: expect.stringContaining('channel_binding=require needs TLS and SCRAM') };
    expect(await migrate(bound)).toEqual(done);
    expect(await migrate(`${bound}&sslmode=disable`)).toEqual(refused);
    expect(await migrate(`${bound}&user=postgres`)).toEqual(refused);
    expect((await migrate('schema=own&sslmod=verify-full')).output).toMatch(
      /schema.*not understood[^]*did you mean sslmode/,
    );
  });

  it('reaches a socket', async () => {
    const api = await startService({
      DATABASE_URL: `postgresql://postgres@/secure?host=${cluster.folder}&port=${cluster.port}`,
    });
    await api.signUp();
    await eventually(() => api.output.includes(`PostgreSQL at ${cluster.folder}`));
  });
});
