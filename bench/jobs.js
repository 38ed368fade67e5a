import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { largeBusiness } from './business.js';
import { interleave } from './load.js';
import { table, verdict } from './report.js';
import { measureCommand, peakMegabytes } from './rig.js';
import { csvOf, whileServing } from './transfer.js';
import { toggle } from './workloads.js';

export async function jobs(rig) {
  const service = await largeBusiness(rig);
  const count = service.size / 10;
  const others = Array.from({ length: count }, (_, n) => count + 1 + n);
  const [single] = await interleave([{ url: service.url, step: toggle(others) }], { warmUp: 4 });
  const idle = await whileServing(service, sleep(20_000));

  const timed = async (path, body, state) => {
    const start = performance.now();
    let job = (await service.post(path, body)).body;
    assert.ok(job.id, job.detail);
    for (; job.state !== state; await sleep(500)) job = (await service.get(`/v1/jobs/${job.id}`)).body;
    return { ...job, seconds: (performance.now() - start) / 1000 };
  };
  const row = table(
    `Jobs, beside ${Math.round(single.rate)} single commands a second`,
    'Step',
    'Seconds',
    'Times that rate',
    "Sign-ups' p99, times idle",
    'Peak MB',
    'Target',
  );
  let order = {
    command: 'suspend',
    where: { status: 'ACCOUNT_ACTIVE', createdBefore: new Date(count * 10 + 2).toISOString() },
  };
  for (const name of ['A command', 'Its undo']) {
    const preview = await timed('/v1/jobs', order, 'preview');
    row(`${name}: the preview`, preview.seconds, '', '', '', order.undo ? '' : verdict(preview.seconds < 10, '10 s'));
    const { counts, seconds, p99 } = await whileServing(service, timed(`/v1/jobs/${preview.id}/run`, {}, 'done'));
    assert.equal(counts.done, count);
    const [speed, delay, peak] = [count / seconds / single.rate, p99 / idle.p99, peakMegabytes(service.pid)];
    row(
      `${name}: the run`,
      seconds,
      speed,
      delay,
      peak,
      verdict(speed >= 1 && delay <= 3 && peak < 300, '1, 3 and 300'),
    );
    order = { undo: { job: preview.id } };
  }

  const [file, env] = [csvOf(100_000), { DATABASE_URL: await rig.emptyDatabase() }];
  const imported = await measureCommand(['import', file], env);
  const synced = await measureCommand(['sync', file, '--match', 'externalId', '--json'], env);
  assert.match(synced.output, /"unchanged":100000/);
  table(
    '100,000 rows',
    'Seconds to import',
    'To sync with nothing to change',
    'Target',
  )(imported.seconds, synced.seconds, verdict(synced.seconds <= imported.seconds, 'no slower'));
}
