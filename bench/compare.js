import { join } from 'node:path';
import { times } from '../test/support/client.js';
import { connect, CONNECTIONS, interleave } from './load.js';
import { table, verdict } from './report.js';
import { peakMegabytes } from './rig.js';
import { read, signUp, toggle } from './workloads.js';

const ACCOUNTS = 100 * CONNECTIONS;

export async function accountsOn({ url }) {
  // The peer creates its read model's table on first use, and fails if two requests do that at once.
  const first = connect(url);
  await signUp(first.call);
  await first.close();

  const ids = [];
  await times(CONNECTIONS, async () => {
    const { call, close } = connect(url);
    for (let n = 0; n < ACCOUNTS / CONNECTIONS; n++) ids.push(await signUp(call));
    await close();
  });
  return ids;
}

export async function compare(rig) {
  const names = ['this service', 'peer', 'floor'];
  const servers = [await rig.serve()];
  for (const name of names.slice(1)) servers.push(await rig.serve({}, join(import.meta.dirname, `servers/${name}.js`)));
  const ids = [];
  for (const server of servers) ids.push(await accountsOn(server));

  const row = table(
    'Beside the peer',
    'Workload',
    'Server',
    'Requests/s',
    'p50 ms',
    'p99 ms',
    'Peak MB',
    'Times the peer',
    'Target',
  );
  for (const [workload, stepFor, target] of [
    ['Sign-up to ACTIVE', () => signUp, 6],
    ['Suspend or activate', toggle, 5],
    ['Read an account', read, 1.5],
  ]) {
    const results = await interleave(
      servers.map(({ url }, index) => ({ url, step: stepFor(ids[index]) })),
      { rounds: 15, warmUp: 4 },
    );
    for (const [index, { rate, p50, p99, against }] of results.entries()) {
      const ratio = against(results[1], 'rate');
      row(
        workload,
        names[index],
        rate,
        p50,
        p99,
        peakMegabytes(servers[index].pid),
        ratio,
        index === 0 ? verdict(ratio >= target, target) : '',
      );
    }
  }
  for (const server of servers) await server.stop();
}
