import { randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { proxyAgentFor } from '../../dist/src/outbound/proxy.js';
import { tempFolder } from '../support/cleanup.js';
import { idOf } from '../support/client.js';
import { httpServer } from '../support/servers.js';
import { startService, until, workflowFile } from '../support/service.js';

const SECRETS = [1, 2].map(() => `whsec_${randomBytes(32).toString('base64')}`);
const nameIn = ({ body }) => body._embedded?.account.firstName;
const used = new WeakSet();

let api, fn, proxy, lambda;
beforeAll(async () => {
  fn = await httpServer((call) => {
    const { socket } = call.response;
    if (nameIn(call) === 'Unlucky' && used.has(socket)) socket.destroy();
    used.add(socket);
  });
  // It answers for the hosts that it is asked for, so that nothing leaves this machine.
  proxy = await httpServer(
    ({ path, response }) => void (path.includes('.well-known') && response.writeHead(500).end()),
  );
  // Lambda's answers as its API reference gives them, for what the emulator cannot do.
  lambda = await httpServer((call) => {
    const [name, { response }] = [nameIn(call), call];
    if (name === 'Throttled')
      response
        .writeHead(429, { 'retry-after': '600', 'x-amzn-errortype': 'TooManyRequestsException' })
        .end('{"message":"Rate exceeded"}');
    else if (name.includes('Refusal'))
      response.writeHead(200, { 'x-amz-function-error': 'Unhandled' }).end(JSON.stringify({ errorType: name }));
  });
  const actions = {
    accountCreated: { http: fn.url.replace('//', '//hook:100%sure@'), attempts: 1 },
    accountSuspended: { http: 'http://functions.invalid/end-logins' },
    accountArchived: { lambda: 'arn:aws:lambda:eu-north-1:123456789012:function:close', attempts: 2, backoffMs: 1 },
  };
  api = await startService({
    WORKFLOW_FILE: workflowFile(actions),
    FUNCTION_SECRET: SECRETS.join(', '),
    http_proxy: proxy.url,
    OIDC_ISSUER: 'http://issuer.invalid',
    OIDC_AUDIENCE: 'accounts',
    API_KEYS: `ops:admin:${'k'.repeat(32)}`,
    ...{
      AWS_ACCESS_KEY_ID: 'dummy',
      AWS_SECRET_ACCESS_KEY: 'dummy',
      AWS_REGION: 'us-east-1',
      AWS_ENDPOINT_URL: lambda.url,
    },
    ...{ AWS_EC2_METADATA_DISABLED: 'true', HOME: tempFolder() },
  }).then((service) => service.as('k'.repeat(32)));
});

it("signs with every secret, and sends a URL's password with its bare %", async () => {
  await api.signUp();
  const [{ raw, headers }] = fn.calls;
  for (const secret of SECRETS)
    expect(new Webhook(secret).verify(raw, headers)).toMatchObject({ action: 'accountCreated' });
  expect(atob(headers.authorization.slice(6))).toBe('hook:100%sure');
});

it('sends again for free when an idle connection is closed under it', async () => {
  await api.signUp();
  const path = await api.signUp({ firstName: 'Unlucky' });
  expect(fn.calls.filter(({ body }) => body.accountId === idOf(path))).toHaveLength(2);
});

it('goes through the proxy to a function and to the issuer, and direct to loopback', async () => {
  await api.post(`${await api.signUp()}/commands/suspend?consistency=ACID`);
  await api.as(`${btoa('{"alg":"ES256"}').replaceAll('=', '')}.e30.AA`).get('/v1');
  expect(proxy.calls.map(({ path }) => path)).toEqual([
    'http://functions.invalid/end-logins',
    'http://issuer.invalid/.well-known/openid-configuration',
  ]);
});

it.each([
  ['https://api.example.com', false],
  ['https://example.com', false],
  ['https://notexample.com', true],
  ['https://192.0.2.7', false],
  ['https://other.example:8443', false],
  ['https://other.example', true],
])('reads NO_PROXY for %s', (url, isProxied) => {
  Object.assign(process.env, { https_proxy: proxy.url, no_proxy: 'example.com, 192.0.2.0/24,.other.example:8443' });
  expect(proxyAgentFor(new URL(url)) !== undefined).toBe(isProxied);
});

it.each([
  ['com.example.Refusal', { state: 'failed', attempts: 1, refused: true }],
  ['Function<Refusal>', { state: 'failed', attempts: 1, refused: true }],
  ['NoRefusal', { state: 'failed', attempts: 2, refused: false }],
  ['Throttled', { state: 'running', attempts: 0, lastError: expect.stringContaining('Rate exceeded') }],
])("calls a Lambda in its ARN's region, and understands %s", async (firstName, expected) => {
  const path = await api.signUp({ firstName });
  await api.post(`${path}/commands/archive`);
  const { nextAttemptAt } = await until(api, `${path}/workflow`, expected);
  expect(nextAttemptAt > Date.now() + 500_000).toBe(firstName === 'Throttled');
  expect(lambda.calls.at(-1).headers.authorization).toContain('/eu-north-1/lambda/');
});
