import { appendFileSync, chmodSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EmbeddedCluster } from '../../dist/src/database/embedded-cluster.js';
import { packagedPrograms } from '../../dist/src/database/embedded-programs.js';
import { tempFolder } from '../support/cleanup.js';
import { unprivilegedFolder } from '../support/cluster.js';
import { run } from '../support/processes.js';
import { describeWith, programs } from '../support/programs.js';
import { runCli, startService } from '../support/service.js';

const inCluster = (dataDir, name = '') => join(dataDir, 'postgres/cluster', name);
const majorOf = (dataDir) => readFileSync(inCluster(dataDir, 'PG_VERSION'), 'utf8').trim();

it('mends a folder that is group-writable and has lost its empty folders, and quotes what it cannot mend', async () => {
  const DATA_DIR = tempFolder();
  await runCli(['migrate'], { DATA_DIR });
  chmodSync(inCluster(DATA_DIR), 0o2770);
  for (const name of ['pg_notify', 'pg_logical/snapshots', 'pg_tblspc']) rmdirSync(inCluster(DATA_DIR, name));
  expect((await runCli(['verify'], { DATA_DIR })).code).toBe(0);
  appendFileSync(inCluster(DATA_DIR, 'postgresql.conf'), 'nonsense = 1\n');
  expect((await runCli(['verify'], { DATA_DIR })).output).toContain('contains errors');
});

describeWith(['initdb'], 'on a machine with a PostgreSQL of its own', () => {
  it('makes a new database with that, and says which version an older one needs', async () => {
    const DATA_DIR = tempFolder();
    await runCli(['migrate'], { DATA_DIR });
    expect((await run(programs.initdb, ['--version'])).output).toContain(` ${majorOf(DATA_DIR)}.`);
    writeFileSync(inCluster(DATA_DIR, 'PG_VERSION'), '99\n');
    expect((await runCli(['verify'], { DATA_DIR })).output).toContain('made by PostgreSQL 99, which is not installed');
  });

  it("still opens one that the package's programs have made", async () => {
    const DATA_DIR = tempFolder();
    await new EmbeddedCluster(DATA_DIR, packagedPrograms(join(unprivilegedFolder().cwd, 'copy'))).createIfMissing();
    expect(majorOf(DATA_DIR)).toBe('18');
    await (await startService({ DATA_DIR })).signUp();
  });
});
