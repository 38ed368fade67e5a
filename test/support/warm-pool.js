import { fork } from 'node:child_process';
import { join } from 'node:path';
import { TestEnvironment } from 'jest-environment-node';

const END_MARK = '\u0004exit ';
const MOST_IDLE = 4;
const idle = [];

/**
 * Runs a command line in a process that has the service loaded already, and answers with what `launch` needs of a child
 * process. Signals reach a real process: one that is killed is gone, and one that stops in order is used again.
 */
function runWarm(args, { env, cwd, timeouts }, onOutput) {
  const child =
    idle.pop() ?? fork(join(import.meta.dirname, 'warm-process.js'), { silent: true, detached: true, execArgv: [] });
  const handles = [child, child.channel, child.stdout, child.stderr];
  for (const handle of handles) handle.ref();
  const ends = [child.stdout, child.stderr].map(
    (stream) =>
      new Promise((resolve) => {
        stream.setEncoding('utf8').on('data', (text) => {
          const [output, code] = text.split(END_MARK);
          onOutput(output);
          if (code) resolve(Number(code));
        });
      }),
  );
  const finished = Promise.all(ends).then(([code]) => {
    for (const stream of [child.stdout, child.stderr]) stream.removeAllListeners('data');
    child.removeAllListeners('close');
    for (const handle of handles) handle.unref();
    // A start that has failed leaves timers and sockets behind.
    if ((code === 0 || args.length > 0) && idle.length < MOST_IDLE) idle.push(child);
    else child.kill('SIGKILL');
    return code;
  });
  child.send({ args, env, cwd, timeouts, endMark: END_MARK });
  return { pid: child.pid, exited: Promise.race([finished, new Promise((resolve) => child.once('close', resolve))]) };
}

/** Jest gives each file fresh modules, but loads this once for each of its workers, so the pool outlasts a file. */
export default class WithWarmPool extends TestEnvironment {
  async setup() {
    await super.setup();
    this.global.runWarm = runWarm;
  }
}
