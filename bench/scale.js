import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { query } from '../test/support/postgres.js';
import { launch } from '../test/support/processes.js';
import { MAIN } from '../test/support/service.js';
import { drive, interleave } from './load.js';
import { table, verdict } from './report.js';
import { peakMegabytes } from './rig.js';
import { seed, seedWorkflows, settleDown } from './seed.js';
import { baseSignUp, randomBelow, read, signUp, toggle } from './workloads.js';

const SIZES = [100_000, 1_000_000];
const md5 = (text) => createHash('md5').update(String(text)).digest('hex');
const idsUpTo = (size) => Array.from({ length: size }, (_, index) => index + 1);

/** Lists with the filter for a random account, and checks that something was found. */
function list(filterFor) {
  return (size) => async (call) => {
    const { _embedded } = await call('GET', `/v1/accounts?${filterFor(1 + randomBelow(size - 50))}`, 200);
    assert.ok(_embedded.accountList.length > 0);
  };
}

// Name, the step for a database of some size, and the connections if not all.
const WORKLOADS = [
  ['Sign-up to ACTIVE', () => signUp],
  ['BASE sign-up to ACTIVE, idle', () => baseSignUp, 1],
  ['Suspend or activate', (size) => toggle(idsUpTo(size))],
  ['Read an account', (size) => read(idsUpTo(size))],
  ['List, any page', list((id) => `after=${id}`)],
  ['`status`, common', list((id) => `status=ACCOUNT_ACTIVE&after=${id}`)],
  ['`status`, rare', list(() => 'status=ACCOUNT_SUSPENDED')],
  ['`email`', list((id) => `email=${md5(id)}@example.com`)],
  ['`userId`', list((id) => `userId=${Math.floor(id / 2) + 1}`)],
  ['`accountNumber`', list((id) => `accountNumber=N${id}`)],
  ['`q`, a whole name', list((id) => `q=L${md5(`l${id}`).slice(0, 8)}`)],
  ['`q`, 1 in 256 match', list((id) => `q=L${md5(`l${id}`).slice(0, 2)}`)],
  ['`q`, 1 in 16 match', list((id) => `q=L${md5(`l${id}`).slice(0, 1)}`)],
  ['`workflow=failed`', list(() => 'workflow=failed')],
  ['`workflow=running`', list(() => 'workflow=running')],
  [
    'A feed page',
    (size) => async (call) => {
      const { _embedded } = await call('GET', `/v1/events?after=${randomBelow(size * 3 - 100)}`, 200);
      assert.equal(_embedded.accountEventList.length, 100);
    },
  ],
];

export async function scale(rig) {
  const services = [];
  for (const size of SIZES) {
    const DATABASE_URL = await rig.migratedDatabase();
    await seed(DATABASE_URL, size, 3);
    await seedWorkflows(DATABASE_URL, 'id % 1000 = 1', 'NULL');
    await seedWorkflows(DATABASE_URL, 'id % 1000 = 2', `now() + interval '1 day'`);
    await settleDown(DATABASE_URL);
    services.push(await rig.serve({ DATABASE_URL }));
  }
  // A new process takes about ten seconds of load to reach its speed.
  for (const { url } of services) await drive(url, signUp, 10);
  const row = table('As the data grows', 'Workload', 'p50 ms at 100,000', 'p50 ms at 1,000,000', 'Ratio', 'Target');
  for (const [name, stepFor, connections] of WORKLOADS) {
    const [small, large] = await interleave(
      services.map(({ url }, index) => ({ url, step: stepFor(SIZES[index]) })),
      2,
      connections,
    );
    row(name, small.p50, large.p50, large.p50 / small.p50, verdict(large.p50 / small.p50 <= 1.5, 1.5));
  }
  for (const service of services) await service.stop();
  await maintenance(services[1].settings);
}

async function maintenance(env) {
  const row = table('Checking 1,000,000 accounts', 'Command', 'Seconds', 'Peak MB', 'Target');
  const measure = async (label, command) => {
    const start = performance.now();
    const started = launch(process.execPath, [MAIN, command], { env, stdio: 'ignore' });
    let peak = 0;
    const watch = setInterval(() => started.isRunning && (peak = peakMegabytes(started.pid) || peak), 50);
    const code = await started.exited;
    clearInterval(watch);
    assert.equal(code, 0, `${command} failed`);
    row(label, (performance.now() - start) / 1000, peak, verdict(peak < 300, 'under 300 MB'));
  };
  await query(env.DATABASE_URL, 'TRUNCATE accounts');
  await measure('`rebuild` of an emptied projection', 'rebuild');
  await measure('`verify`', 'verify');
}
