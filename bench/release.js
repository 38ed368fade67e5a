import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { tempFolder } from '../test/support/cleanup.js';
import { ROOT } from '../test/support/programs.js';
import { accountsOn } from './compare.js';
import { interleave } from './load.js';
import { table, verdict } from './report.js';
import { read, signUp, toggle } from './workloads.js';

// The release that made storage format 2.
const COMMIT = '424dd1e';

/** RELEASE_FOLDER names a build that is there already. */
function buildOfRelease() {
  if (process.env.RELEASE_FOLDER) return process.env.RELEASE_FOLDER;
  const cwd = tempFolder();
  execFileSync('sh', ['-ec', `git clone -q "$0" . && git checkout -q ${COMMIT} && npm ci --silent`, ROOT], { cwd });
  return cwd;
}

export async function release(rig) {
  const servers = [await rig.serve({}, join(buildOfRelease(), 'dist/src/main.js')), await rig.serve()];
  const ids = [];
  for (const server of servers) ids.push(await accountsOn(server));
  const row = table(`Beside ${COMMIT}`, 'Workload', 'Its requests/s', 'Now', 'Ratio', 'Target');
  for (const [name, stepFor] of [
    ['Sign-up to ACTIVE', () => signUp],
    ['Suspend or activate', toggle],
    ['Read an account', read],
  ]) {
    const sides = servers.map(({ url }, index) => ({ url, step: stepFor(ids[index]) }));
    const [then, now] = await interleave(sides, { rounds: 30, warmUp: 8, seconds: 0.5 });
    const ratio = now.against(then, 'rate');
    row(name, then.rate, now.rate, ratio, verdict(ratio >= 0.95, 0.95));
  }
  for (const server of servers) await server.stop();
}
