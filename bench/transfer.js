import assert from 'node:assert/strict';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tempFolder } from '../test/support/cleanup.js';
import { interleave, percentile } from './load.js';
import { table, verdict } from './report.js';
import { measureCommand } from './rig.js';
import { seededFields } from './seed.js';
import { signUp } from './workloads.js';

export function csvOf(count) {
  const file = join(tempFolder(), 'users.csv');
  writeFileSync(file, 'user_id,email,given_name,family_name,blocked,created_at,password_hash\n');
  for (let first = 0; first < count; first += 10_000) {
    const lines = Array.from({ length: 10_000 }, (_, index) => {
      const id = first + index;
      const { email, firstName, lastName } = seededFields(id);
      return `auth0|${id},${email},${firstName},${lastName},${id % 50 === 0},${new Date(1.5e12 + id * 1e5).toISOString()},$2b$10$${'x'.repeat(53)}\n`;
    });
    appendFileSync(file, lines.join(''));
  }
  return file;
}

/** Signs up five times a second until `work` is done, as customers would meanwhile. */
export async function whileServing(service, work) {
  const times = [];
  let isOn = true;
  const serving = (async () => {
    for (; isOn; await sleep(200)) {
      const start = performance.now();
      await service.signUp();
      times.push(performance.now() - start);
    }
  })();
  const [result] = await Promise.all([work.finally(() => (isOn = false)), serving]);
  return { ...result, p99: percentile(times, 0.99) };
}

export async function transfer(rig) {
  const idle = await rig.serve();
  const [{ rate: signUps }] = await interleave([{ url: idle.url, step: signUp }], { rounds: 10, warmUp: 4 });
  await idle.stop();

  const row = table(
    `Import and export, beside ${Math.round(signUps)} sign-ups a second`,
    'Command',
    'Seconds',
    'Rows/s',
    'Times the sign-ups',
    'Peak MB',
    'Target',
  );
  const report = (name, count, { seconds, peak }, target) =>
    row(name, seconds, count / seconds, count / seconds / signUps, peak, target);
  const [few, many] = [csvOf(100_000), csvOf(1_000_000)];
  const small = await measureCommand(['import', few], { DATABASE_URL: await rig.emptyDatabase() });
  report('`import` of 100,000 rows', 100_000, small, '');
  const env = { DATABASE_URL: await rig.emptyDatabase() };
  const large = await measureCommand(['import', many, '--json'], env);
  assert.match(large.output, /"imported":1000000,/);
  const isMet = large.peak < 300 && 1e6 / large.seconds >= 3 * signUps && large.seconds <= 12 * small.seconds;
  report(
    '`import` of 1,000,000 rows',
    1e6,
    large,
    verdict(isMet, 'under 300 MB, 3 times the sign-ups, 12 times the above'),
  );
  const exported = await measureCommand(['export', join(tempFolder(), 'out.csv')], env);
  assert.match(exported.output, /Exported 1000000 /);
  report(
    '`export` of those, as CSV',
    1e6,
    exported,
    verdict(exported.peak < 300 && exported.seconds < large.seconds / 2, 'under 300 MB, half the time of the import'),
  );

  const service = await rig.serve();
  const beside = await whileServing(service, measureCommand(['import', few], service.settings));
  report(
    `\`import\` of 100,000 beside a service, whose sign-ups had a p99 of ${Math.round(beside.p99)} ms`,
    100_000,
    beside,
    '',
  );
  await service.stop();
}
