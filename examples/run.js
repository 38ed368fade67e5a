import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { billingServer } from './billing.js';
import { clientOf } from './client.js';
import { playCompany, populate } from './company.js';
import { playStories } from './stories.js';
import { websiteServer } from './website.js';

const API = 'http://127.0.0.1:8090';
const [outbox, debtors] = [new Map(), new Set()];
const [secret, BILLING_SECRET] = [1, 2].map(() => randomBytes(32).toString('base64'));
const folder = mkdtempSync(join(tmpdir(), 'account-lifecycle-example-'));
process.env.LINK_SECRET = randomBytes(32).toString('hex');

const servers = [billingServer(secret, debtors), websiteServer(API, outbox)];
await Promise.all(servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
const [BILLING_URL, WEBSITE_URL] = servers.map((server) => `http://127.0.0.1:${server.address().port}`);

const service = spawn(process.execPath, [join(import.meta.dirname, '../dist/src/main.js')], {
  cwd: folder,
  // None of your own settings, so that the example cannot write to your database.
  env: {
    PORT: '8090',
    WORKFLOW_FILE: join(import.meta.dirname, 'workflow.yaml'),
    FUNCTION_SECRET: secret,
    LINK_SECRET: process.env.LINK_SECRET,
    BILLING_SECRET,
    SCIM: 'true',
    RATE_LIMIT: '0',
    BILLING_URL,
    WEBSITE_URL,
    LOG_LEVEL: 'error',
  },
  stdio: 'inherit',
});
const ended = once(service, 'exit');

try {
  while (!(await fetch(`${API}/health/ready`).catch(() => undefined))?.ok) {
    if (service.exitCode !== null) throw new Error('The service did not start');
    await sleep(100);
  }
  const api = clientOf(API, outbox);
  await playCompany(api, BILLING_SECRET);
  await playStories(api, debtors);
  if (process.argv.includes('--stay')) {
    await populate(api);
    console.log(`\nLook around at ${API}/console. Ctrl-C stops the example and removes its data.`);
    await once(process, 'SIGINT');
  }
} finally {
  process.on('SIGINT', () => undefined);
  service.kill();
  await ended;
  for (const server of servers) server.close();
  rmSync(folder, { recursive: true });
}
