import { setTimeout as sleep } from 'node:timers/promises';
import { gate, scriptedFunction } from '../test/support/functions.js';
import { rabbitServer } from '../test/support/servers.js';
import { connect, percentile } from './load.js';
import { table, verdict } from './report.js';
import { baseSignUp, signUp } from './workloads.js';

/** Times `step` with a random pause before each, so that it meets the pollers at every phase. */
async function sample(count, step) {
  const times = [];
  for (let n = -5; n < count; n++) {
    await sleep(Math.random() * 100);
    const start = performance.now();
    await step();
    if (n >= 0) times.push(performance.now() - start);
  }
  return times;
}

export async function idle(rig) {
  const row = table('On an idle system', 'From, to', 'Samples', 'p50 ms', 'p99 ms', 'Target for p99');
  const report = (name, limit, times) => {
    const p99 = percentile(times, 0.99);
    row(name, String(times.length), percentile(times, 0.5), p99, verdict(p99 < limit, limit));
  };

  const single = await rig.serve();
  const { call, close } = connect(single.url);
  report('BASE sign-up to ACTIVE, one process', 50, await sample(500, () => baseSignUp(call)));
  const duringFreeze = async () => {
    while ((await single.get('/health/ready')).body.status !== 'ok') await sleep(50);
    rig.redis.freeze();
    const start = performance.now();
    await signUp(call).finally(() => rig.redis.thaw());
    return performance.now() - start;
  };
  const frozen = [];
  while (frozen.length < 20) frozen.push(await duringFreeze());
  report('ACID sign-up just as Redis freezes', 1000, frozen);
  await close();
  await single.stop();

  const rabbit = await rabbitServer();
  await rabbit.start();
  await acrossProcesses(rig, {}, (name, times) => report(`${name}, no broker`, 200, times));
  await acrossProcesses(rig, { AMQP_URL: rabbit.url }, (name, times) => report(`${name}, RabbitMQ`, 200, times));
  await rabbit.kill();
  await acrossProcesses(rig, { AMQP_URL: rabbit.url }, (name, times) => report(`${name}, RabbitMQ down`, 5000, times));
  report('A worker is killed, to another running its function', 15_000, [await takeover(rig)]);
}

async function acrossProcesses(rig, settings, report) {
  const web = await rig.serve({ ...settings, ROLE: 'web' });
  const [other, worker] = [await rig.serve(web.settings), await rig.serve({ ...web.settings, ROLE: 'worker' })];
  report('ACID sign-up on `web`, run by a `worker`', await sample(100, () => web.signUp()));

  const path = await web.signUp();
  const live = await other.live('/v1/events?after=now');
  let edits = 0;
  const editAndSee = async () => {
    await web.patch(path, { lastName: `Edit ${++edits}` });
    while (live.events.length < edits) await sleep(1);
  };
  report("A write, to another process's live feed", await sample(100, editAndSee));
  for (const service of [web, other, worker]) await service.stop();
}

async function takeover(rig) {
  const [fn, first, second] = [await scriptedFunction(), gate(), gate()];
  const doomed = await rig.serve({ WORKFLOW_FILE: fn.file(), FUNCTION_SECRET: 'A'.repeat(44) });
  const heir = await rig.serve(doomed.settings);
  await doomed.create(fn.script({ Created: (attempt) => (attempt === 1 ? first : second).wait() }));
  await first.reached;
  await doomed.stop('SIGKILL');
  const start = performance.now();
  await second.reached;
  const elapsed = performance.now() - start;
  second.open();
  await heir.stop();
  return elapsed;
}
