// Runs one command line after another, each as the executable would. Loading the modules is nine tenths of a start, and
// happens here only once. See warm-pool.js.
import { setImmediate } from 'node:timers/promises';
import { run } from '../../dist/src/cli/run.js';
import { TIMEOUTS } from '../../dist/src/config/timeouts.js';

// An export leaves its listeners on stdout, which a real process does not outlive.
process.stdout.setMaxListeners(0);
const USUAL = { ...TIMEOUTS };
let stop = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stop.abort());
process.on('disconnect', () => process.exit());
process.on('message', (order) => void obey(order));

async function obey({ args, env, cwd, timeouts, endMark }) {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  Object.assign(TIMEOUTS, USUAL, timeouts);
  process.chdir(cwd);
  process.exitCode = 0;
  stop = new AbortController();
  await run(args, () => stop.signal);
  // The log is written at the end of a turn.
  await setImmediate();
  for (const stream of [process.stdout, process.stderr]) stream.write(`${endMark}${process.exitCode}\n`);
}
