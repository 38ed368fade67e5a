import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from './cleanup.js';
import { client } from './client.js';
import { createDatabase } from './postgres.js';
import { eventually, freePort, launch, ready, run } from './processes.js';
import { ROOT } from './programs.js';

export const MAIN = join(ROOT, 'dist/src/main.js');

/** In a warm process, unless the test is about the start itself, or has settings that are read only once in a process. */
function startFor(env, command) {
  const isCold = command || !globalThis.runWarm || Object.keys(env).some((name) => /^(NODE_|AWS_|DATA_DIR)/.test(name));
  return isCold ? undefined : (_node, [, ...args], ...rest) => globalThis.runWarm(args, ...rest);
}

/** The built service as a real process: on a new database, unless the settings name one or a DATA_DIR. */
export async function startService(settings = {}, { command, ...options } = {}) {
  const env = { RATE_LIMIT: 0, PORT: await freePort(), ...settings };
  if (!('DATABASE_URL' in env) && !env.DATA_DIR) env.DATABASE_URL = await createDatabase();
  const [program, ...args] = command ?? [process.execPath, MAIN];
  const started = launch(program, args, { env, cwd: tempFolder(), start: startFor(env, command), ...options });
  const api = client(`http://127.0.0.1:${env.PORT}`);
  await ready(started, async () => (await api.get('/health/live')).status === 200);
  const { PORT, ...shared } = env;
  return Object.assign(started, api, { port: PORT, settings: shared, databaseUrl: env.DATABASE_URL });
}

export function runCli(args, env = {}, cwd = tempFolder()) {
  return run(process.execPath, [MAIN, ...args], { env, cwd, start: startFor(env) });
}

/** Writes a workflow file with these actions, and any modules beside it. */
export function workflowFile(actions, modules = {}) {
  return lifecycleFile({ actions }, modules);
}

/** The same, for a file with `commands` or `timers` too. */
export function lifecycleFile(content, modules = {}) {
  const folder = tempFolder();
  for (const [name, source] of Object.entries(modules)) writeFileSync(join(folder, name), source);
  writeFileSync(join(folder, 'workflow.json'), JSON.stringify(content));
  return join(folder, 'workflow.json');
}

/** Waits until the resource at `path` has these members, and answers with it. */
export function until(api, path, members, timeoutMs) {
  return eventually(async () => {
    const { body } = await api.get(path);
    expect(body).toMatchObject(members);
    return body;
  }, timeoutMs);
}

export async function metric(api, series) {
  const line = (await api.get('/metrics')).text.split('\n').find((text) => text.startsWith(`${series} `));
  return Number(line?.split(' ').at(-1) ?? 0);
}
