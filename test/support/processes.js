import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { onCleanup } from './cleanup.js';

/** Repeats `check` until it neither throws nor answers false, and answers with its value. */
export async function eventually(check, timeoutMs = 30_000) {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(25)) {
    try {
      const value = await check();
      if (value !== false) return value;
      throw new Error(`Never became true: ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

const FIRST_PORT = 12_000 + (Number(process.env.JEST_WORKER_ID ?? 0) % 13) * 1000;
let turn = Math.floor(Math.random() * 1000);

/**
 * From below the range that the system hands out, where no outgoing connection can take it before it is used. Each of
 * Jest's workers goes round a range of its own, so that none gives out the port of a server that is yet to start.
 */
export async function freePort() {
  for (;;) {
    const port = FIRST_PORT + (turn++ % 1000);
    const server = createServer().listen(port, '127.0.0.1');
    if (!(await once(server, 'listening').catch(() => false))) continue;
    await once(server.close(), 'close');
    return port;
  }
}

function runCold(command, args, options, onOutput) {
  const child = spawn(command, args, { detached: true, ...options });
  for (const stream of [child.stdout, child.stderr]) stream?.setEncoding('utf8').on('data', onOutput);
  return { pid: child.pid, exited: once(child, 'close').then(([code]) => code) };
}

/** Starts a program in a process group of its own, with the given environment and none of the developer's settings. */
export function launch(command, args, { env = {}, start = runCold, ...options } = {}) {
  const { PATH, HOME } = process.env;
  const note = (text) => (started.output += text);
  const { pid, exited } = start(command, args, { env: { PATH, HOME, ...env }, ...options }, note);
  const started = {
    pid,
    output: '',
    isRunning: true,
    exited: exited.then((code) => {
      started.isRunning = false;
      return code;
    }),
    signal(name) {
      try {
        if (started.isRunning) process.kill(-Number(pid), name);
      } catch (error) {
        if (error.code !== 'ESRCH') throw error;
      }
    },
    stop(name = 'SIGTERM') {
      started.signal(name);
      return started.exited;
    },
  };
  onCleanup(async () => {
    const impatience = setTimeout(() => started.signal('SIGKILL'), 5000);
    started.signal('SIGCONT');
    await started.stop();
    clearTimeout(impatience);
  });
  return started;
}

export async function run(command, args, options) {
  const started = launch(command, args, options);
  return { code: await started.exited, output: started.output };
}

/** Waits for `check`, but fails at once, with the program's output, if the program ends first. */
export async function ready(started, check, timeoutMs = 60_000) {
  await eventually(() => !started.isRunning || check(), timeoutMs);
  if (!started.isRunning) throw new Error(`Ended before it was ready:\n${started.output}`);
}
