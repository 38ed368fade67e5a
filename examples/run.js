import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { billingServer } from './billing.js';

const API = 'http://127.0.0.1:8090';
const secret = randomBytes(32).toString('base64');
const folder = mkdtempSync(join(tmpdir(), 'account-lifecycle-example-'));

const billing = billingServer(secret).listen(8091, '127.0.0.1');
const service = spawn(process.execPath, [join(import.meta.dirname, '../dist/src/main.js')], {
  cwd: folder,
  // None of your own settings, so that the example cannot write to your database.
  env: {
    PORT: '8090',
    WORKFLOW_FILE: join(import.meta.dirname, 'workflow.yaml'),
    FUNCTION_SECRET: secret,
    LOG_LEVEL: 'error',
  },
  stdio: 'inherit',
});
const ended = once(service, 'exit');

async function signUp(story, fields) {
  console.log(`\n${story}`);
  const response = await fetch(`${API}/v1/accounts?consistency=ACID`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ firstName: 'Test', lastName: 'Customer', ...fields }),
  });
  const answer = await response.json();
  const url = (answer._links.self ?? answer._links.account).href;
  const { _embedded } = await (await fetch(`${url}/events`)).json();
  for (const { type, actor, reason } of _embedded.accountEventList)
    console.log(`  ${type} by ${actor}${reason ? `: ${reason}` : ''}`);
  console.log(`  => ${response.status} ${answer.code ?? answer.status}`);
}

try {
  while (!(await fetch(`${API}/health/ready`).catch(() => undefined))?.ok) {
    if (service.exitCode !== null) throw new Error('The service did not start');
    await sleep(100);
  }
  await signUp('Billing fails once, and the retry succeeds:', { email: 'first@example.com' });
  await signUp('Billing keeps failing, and a suspension compensates:', {
    email: 'second@example.com',
    metadata: { plan: 'legacy' },
  });
  await signUp('The check refuses, and the workflow waits for a person:', { email: 'third@throwaway.example' });
  if (process.stdin.isTTY) {
    console.log(`\nLook around at ${API}/console. Ctrl-C stops the example and removes its data.`);
    await once(process, 'SIGINT');
  }
} finally {
  process.on('SIGINT', () => undefined);
  service.kill();
  await ended;
  billing.close();
  rmSync(folder, { recursive: true });
}
