import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EventSource } from 'eventsource';
import { onCleanup, tempFolder } from '../support/cleanup.js';
import { idOf, person } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { createDatabase } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { tcpProxy } from '../support/servers.js';
import { runCli, startService } from '../support/service.js';

const [KEY, ADMIN_PAGE] = ['k'.repeat(32), 'https://admin.example.com'];
let open, edge, database;
beforeAll(async () => {
  database = await tcpProxy(await createDatabase());
  const cwd = tempFolder();
  writeFileSync(join(cwd, '.env'), 'REDS_URL=redis://127.0.0.1\nMAIL_TOKEN=x\n');
  open = await startService({ DATABASE_URL: database.url }, { cwd });
  edge = (
    await startService({
      API_KEYS: `ops:admin:${KEY}`,
      TRUST_PROXY: '127.0.0.0/8',
      CORS_ORIGINS: `${ADMIN_PAGE}/,http://localhost:3000`,
    })
  ).as(KEY);
});

function follow(url) {
  const source = new EventSource(`${url}/v1/events?after=now`);
  const seen = { accounts: new Set(), hasPosition: false, errors: 0 };
  source.addEventListener('position', () => (seen.hasPosition = true));
  source.addEventListener('error', () => seen.errors++);
  source.addEventListener('message', ({ data }) => seen.accounts.add(JSON.parse(data).accountId));
  onCleanup(() => source.close());
  return seen;
}

it('suggests the right name for a misspelt setting, and starts its counters at 0', async () => {
  expect(open.output.match(/\w+ is not a setting.*?\?/g)).toEqual([
    'REDS_URL is not a setting, and is ignored. Did you mean REDIS_URL?',
  ]);
  const { text } = await open.get('/metrics');
  for (const series of [
    'account_actions_total{action="accountCreated",outcome="failed"} 0',
    'account_relay_refused_total 0',
    'account_dependency_up{name="postgres"} 1',
  ]) {
    expect(text).toContain(series);
  }
});

it('does not start with a proxy that is no URL', async () => {
  const { code, output } = await runCli([], { HTTPS_PROXY: 'http://user:hunter2@proxy:port' });
  expect([code, output]).toEqual([1, expect.stringMatching(/^HTTPS_PROXY must be a URL(?!.*hunter2)/)]);
});

it('loses nothing for an EventSource that reconnects before its first event', async () => {
  const network = await tcpProxy(open.url);
  const seen = follow(network.url.slice(0, -1));
  await eventually(() => seen.hasPosition);
  network.cut();
  const path = await open.signUp();
  await open.feed();
  network.mend();
  await eventually(() => seen.accounts.has(idOf(path)));
});

it('has an EventSource come back that connected while PostgreSQL was down', async () => {
  database.cut();
  const seen = follow(open.url);
  await eventually(() => seen.errors > 0);
  expect((await open.get('/metrics')).text).toContain('account_dependency_up{name="postgres"} 0');
  database.mend();
  await eventually(() => seen.hasPosition);
});

it('matches an ETag that a proxy has weakened, and honours If-None-Match on a PUT', async () => {
  const path = await edge.signUp();
  const { etag } = (await edge.get(path)).headers;
  expectProblem(await edge.put(path, person(), { 'if-none-match': '*' }), 412, 'PRECONDITION_FAILED');
  expect((await edge.put(path, person(), { 'if-match': `W/${etag}` })).status).toBe(200);
  expectProblem(await edge.put(path, person(), { 'if-match': `W/${etag}` }), 412, 'PRECONDITION_FAILED');
});

it("answers a load balancer's health check whatever its Host, and outwaits its idle connections", async () => {
  expect((await open.raw('GET /health/ready HTTP/1.0\r\n\r\n')).status).toBe(200);
  const { status, headers } = await open.get('/health/live', { host: '192.0.2.7:8080' });
  expect([status, Number(/timeout=(\d+)/.exec(headers['keep-alive'] ?? '')?.[1]) > 600]).toEqual([200, true]);
  expect((await open.get('/metrics', { host: '192.0.2.7:8080' })).status).toBe(403);
});

it("keeps a trusted proxy's prefix, and nobody else's", async () => {
  const prefixed = { 'x-forwarded-prefix': '/crm/' };
  expect((await edge.get('/v1', prefixed)).body._links.self.href).toBe(`${edge.url}/crm/v1`);
  expect((await edge.get('/', { ...prefixed, accept: 'text/html' })).headers.location).toBe(`${edge.url}/crm/console`);
  expect((await edge.get('/openapi.json', prefixed)).body.servers).toEqual([{ url: '/crm' }]);
  expect((await edge.get('/docs', prefixed)).text).not.toMatch(/(src|href)=["']\//);
  expect((await edge.get('/docs/swagger-ui-init.js', prefixed)).text).toContain('"url": "/crm"');
  for (const [api, prefix] of [
    [open, '/crm'],
    [edge, '//evil.example'],
    [edge, '/../x'],
    [edge, '/"><b'],
  ]) {
    expect((await api.get('/v1', { 'x-forwarded-prefix': prefix })).body._links.self.href).toBe(`${api.url}/v1`);
  }
});

it('lets the listed origins in, and no other', async () => {
  const path = await edge.signUp();
  const asking = {
    'access-control-request-method': 'PATCH',
    'access-control-request-headers': 'authorization,if-match',
  };
  expect(
    (await edge.send('OPTIONS', path, undefined, { origin: ADMIN_PAGE, authorization: '', ...asking })).headers,
  ).toMatchObject({
    'access-control-allow-origin': ADMIN_PAGE,
    'access-control-allow-methods': expect.stringContaining('PATCH'),
    'access-control-allow-headers': 'authorization,if-match',
  });
  for (const url of [path, '/v1/accounts/999', `${path}/commands/suspend`]) {
    const { status, headers } = await edge.get(url, { origin: ADMIN_PAGE, 'sec-fetch-site': 'cross-site' });
    expect(status).not.toBe(403);
    expect(headers).toMatchObject({
      'access-control-expose-headers': expect.stringContaining('ETag, Location'),
      vary: expect.stringContaining('Origin'),
    });
  }
  expect((await edge.get(path, { origin: `${ADMIN_PAGE}.evil.example` })).headers).not.toHaveProperty(
    'access-control-allow-origin',
  );
  expect(await runCli([], { CORS_ORIGINS: ADMIN_PAGE, ALLOW_ANONYMOUS: 'true' })).toEqual({
    code: 1,
    output: expect.stringMatching(/^CORS_ORIGINS .*API_KEYS/),
  });
});
