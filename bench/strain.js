import assert from 'node:assert/strict';
import { times } from '../test/support/client.js';
import { eventually } from '../test/support/processes.js';
import { httpServer } from '../test/support/servers.js';
import { workflowFile } from '../test/support/service.js';
import { interleave } from './load.js';
import { table, verdict } from './report.js';
import { seed } from './seed.js';
import { signUp } from './workloads.js';

async function serveSeeded(rig, count, actions) {
  const DATABASE_URL = await rig.migratedDatabase();
  await seed(DATABASE_URL, count, 3);
  return rig.serve({ DATABASE_URL, WORKFLOW_FILE: workflowFile(actions) });
}

function suspendAll(service, count) {
  return times(20, async (lane) => {
    for (let id = lane + 1; id <= count; id += 20)
      assert.equal((await service.post(`/v1/accounts/${id}/commands/suspend`)).status, 200);
  });
}

export async function hanging(rig) {
  const [stuck, healthy] = [await httpServer(() => new Promise(() => undefined)), await httpServer(() => 200)];
  const actions = { accountSuspended: { http: stuck.url, timeoutMs: 600_000 }, accountUpdated: { http: healthy.url } };
  const services = [await serveSeeded(rig, 1001, actions), await serveSeeded(rig, 1001, actions)];
  await suspendAll(services[1], 1000);
  const edit = (call) => call('PATCH', '/v1/accounts/1001?consistency=ACID', 200, { lastName: `${Math.random()}` });
  const row = table('With 1,000 calls to one function hanging', 'Workload', 'Idle p99 ms', 'p99 ms', 'Ratio', 'Target');
  for (const [name, step] of Object.entries({
    'Sign-up to ACTIVE': signUp,
    'An edit and its healthy function': edit,
  })) {
    const [idle, strained] = await interleave(
      services.map(({ url }) => ({ url, step })),
      { rounds: 10, warmUp: 2, connections: 1 },
    );
    const ratio = strained.against(idle, 'p99');
    row(name, idle.p99, strained.p99, ratio, verdict(ratio <= 2, 2));
  }
  for (const service of services) await service.stop('SIGKILL');
}

/** Both run at once, since they mostly wait. */
export async function limited(rig) {
  const row = table(
    '3,000 calls to a target that allows 20 a second',
    'Setting',
    'Seconds',
    'Refused',
    'Failed',
    'Target',
  );
  await times(2, async (hasRate) => {
    const counts = { accepted: 0, refused: 0, second: 0, inSecond: 0 };
    const target = await httpServer(() => {
      const second = Math.floor(performance.now() / 1000);
      if (second !== counts.second) Object.assign(counts, { second, inSecond: 0 });
      const isAccepted = ++counts.inSecond <= 20;
      counts[isAccepted ? 'accepted' : 'refused']++;
      return isAccepted ? 200 : 429;
    });
    const service = await serveSeeded(rig, 3000, {
      accountSuspended: { http: target.url, rate: hasRate ? '20/s' : undefined },
    });
    const start = performance.now();
    await suspendAll(service, 3000);
    await eventually(() => counts.accepted >= 3000, 1_800_000);
    const { failed } = (await service.get('/v1/stats')).body.workflows;
    const most = hasRate ? 30 : 2999;
    const isMet = failed === 0 && counts.refused <= most;
    row(
      hasRate ? '`rate: 20/s`' : 'none',
      (performance.now() - start) / 1000,
      `${counts.refused}`,
      `${failed}`,
      verdict(isMet, `at most ${most} refused`),
    );
    await service.stop();
  });
}

export async function traces(rig) {
  const collector = await httpServer(() => void (collector.calls.length = 0));
  const services = [await rig.serve(), await rig.serve({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.url })];
  const [plain, traced] = await interleave(
    services.map(({ url }) => ({ url, step: signUp })),
    { rounds: 12, warmUp: 5 },
  );
  table(
    'With every request traced',
    'Sign-ups/s without',
    'With',
    'Ratio',
  )(plain.rate, traced.rate, traced.against(plain, 'rate'));
  for (const service of services) await service.stop();
}
