import { execFileSync } from 'node:child_process';
import { idOf } from '../support/client.js';
import { postgresProgram, startCluster } from '../support/cluster.js';
import { query } from '../support/postgres.js';
import { describeWith } from '../support/programs.js';
import { runCli, startService } from '../support/service.js';

describeWith(['initdb'], "on the system's own PostgreSQL", () => {
  it("keeps a reader's cursor good through a dump and a restore, and takes back what default privileges gave", async () => {
    const [from, to] = [(await startCluster()).url, (await startCluster()).url];
    const before = await startService({ DATABASE_URL: from });
    const path = await before.signUp();
    await before.delete(await before.signUp());
    const { next } = await before.feed();
    await before.post(`${path}/commands/suspend`);
    await before.stop();
    await query(to, 'CREATE ROLE anon; ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO anon');
    execFileSync(postgresProgram('psql'), ['-v', 'ON_ERROR_STOP=1', to], {
      input: execFileSync(postgresProgram('pg_dump'), [from]),
    });

    const after = await startService({ DATABASE_URL: to });
    expect(await query(to, `SELECT FROM information_schema.table_privileges WHERE grantee = 'anon'`)).toEqual([]);
    const id = idOf(await after.signUp());
    expect((await after.feed(next)).events.map((event) => [event.accountId, event.sequence].join())).toEqual([
      '1,4',
      ...[1, 2, 3].map((sequence) => `${id},${sequence}`),
    ]);
    expect((await runCli(['verify'], after.settings)).code).toBe(0);
  });
});
