import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { query } from '../test/support/postgres.js';
import { figure, table, verdict } from './report.js';
import { peakMegabytes } from './rig.js';
import { seed, seedWorkflows, settleDown } from './seed.js';

const [WAITING, FAILED] = [100_000, 10_000];

export async function drain(rig) {
  const DATABASE_URL = await rig.migratedDatabase();
  await seed(DATABASE_URL, WAITING + FAILED, 1);
  await seedWorkflows(DATABASE_URL, 'id % 11 = 0', 'NULL');
  await seedWorkflows(DATABASE_URL, 'id % 11 > 0', 'now()');
  await settleDown(DATABASE_URL);
  const service = await rig.serve({ DATABASE_URL });

  // Each workflow appends two events, and the sequence is cheaper to watch than a count.
  const done = async () =>
    ((await query(DATABASE_URL, 'SELECT last_value FROM events_id_seq'))[0].last_value - WAITING - FAILED) / 2;
  const rates = [];
  let last = { count: await done(), at: performance.now() };
  for (let fifth = 1; fifth <= 5; fifth++) {
    while ((await done()) < (WAITING * fifth) / 5) await sleep(250);
    const now = { count: await done(), at: performance.now() };
    rates.push(((now.count - last.count) * 1000) / (now.at - last.at));
    last = now;
  }
  const peak = peakMegabytes(service.pid);
  await service.stop();
  const [{ active }] = await query(
    DATABASE_URL,
    `SELECT count(*)::int AS active FROM accounts WHERE status = 'ACCOUNT_ACTIVE'`,
  );
  assert.equal(active, WAITING);
  const row = table(
    'Draining 100,000 workflows beside 10,000 failed ones',
    'Workflows/s in each fifth',
    'Peak MB',
    'Target',
  );
  row(rates.map(figure).join(', '), peak, verdict(peak < 300, 'under 300 MB'));
}
