import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { person, times } from '../support/client.js';
import { expectProblem, expectScimProblem } from '../support/expect.js';
import { dump } from '../support/postgres.js';
import { eventually, run } from '../support/processes.js';
import { ROOT } from '../support/programs.js';
import { httpServer } from '../support/servers.js';
import { startService } from '../support/service.js';

const SCOPES = ['read', 'write', 'admin'];
const secretOf = (scope) => scope.padEnd(32, '-secret');

// The contract's table. A route that is added without a line here fails the walk.
const ROUTES = {
  nothing: ['GET /', 'GET /console', 'GET /console/:name', 'GET /health/live', 'GET /health/ready'],
  read: [
    '/metrics',
    '/v1',
    '/v1/lifecycle',
    '/v1/activity',
    '/v1/stats',
    '/v1/actions',
    '/v1/events',
    '/v1/events/:id',
    '/v1/accounts',
  ]
    .concat(['', '/commands', '/events', '/workflow', '/timer'].map((rest) => `/v1/accounts/:id${rest}`))
    .map((path) => `GET ${path}`),
  write: [
    'POST /v1/accounts',
    'PUT /v1/accounts/:id',
    'PATCH /v1/accounts/:id',
    'GET /v1/accounts/:id/commands/:name',
    'POST /v1/accounts/:id/commands/:name',
    'POST /v1/accounts/:id/events',
    'POST /v1/events/:id',
    'POST /v1/events',
    'PUT /v1/accounts/:id/timer',
    'DELETE /v1/accounts/:id/timer',
  ],
  admin: [
    'DELETE /v1/accounts/:id',
    'POST /v1/accounts/:id/workflow/retry',
    'POST /v1/accounts/:id/workflow/skip',
    'POST /v1/workflows/retry',
  ],
};

const scim = (method, ...paths) => paths.map((path) => `${method} /scim/v2/${path}`);
ROUTES.read.push(
  ...scim('GET', 'Users', 'Users/:id', 'ServiceProviderConfig', 'ResourceTypes', 'Schemas', 'Groups'),
  ...scim('GET', 'ResourceTypes/:name', 'Schemas/:name'),
  ...scim('POST', 'Users/.search', '.search'),
);
ROUTES.write.push(
  ...scim('POST', 'Users', 'Groups', 'Bulk'),
  ...['PUT', 'PATCH'].flatMap((method) => scim(method, 'Users/:id', 'Groups/:id')),
  ...scim('DELETE', 'Groups/:id'),
);
ROUTES.admin.push(...scim('DELETE', 'Users/:id'));

// These need an organization, a job or the like to answer, and have their own tests of that.
const both = (method, ...paths) =>
  paths.flatMap((rest) => [`${method} /v1/accounts/:id${rest}`, `${method} /v1/organizations/:key${rest}`]);
const organization = (method, ...paths) => paths.map((rest) => `${method} /v1/organizations/:key${rest}`);
const LATER_ROUTES = {
  nothing: [
    'POST /v1/webhooks/:name',
    'POST /console/sign-out',
    ...['options', 'sign-in', 'callback'].map((name) => `GET /console/${name}`),
  ],
  access: ['GET /v1/access', 'POST /v1/access'],
  read: [
    ...'actors organizations groups forecast brakes jobs jobs/:id jobs/:id/items webhooks/:name/deliveries'
      .split(' ')
      .map((path) => `GET /v1/${path}`),
    ...organization('GET', '', '/commands', '/events', '/workflow', '/timer'),
    ...both('GET', '/timers'),
    ...scim('GET', 'Groups/:id'),
    ...scim('POST', 'Groups/.search'),
  ],
  write: [
    ...['organizations', 'jobs', 'jobs/:id/run', 'jobs/:id/cancel'].map((path) => `POST /v1/${path}`),
    ...organization('PUT', '', '/timer'),
    ...organization('PATCH', ''),
    ...organization('GET', '/commands/:name'),
    ...organization('POST', '/commands/:name', '/events'),
    ...organization('DELETE', '/timer'),
    ...['PUT', 'DELETE'].flatMap((method) => both(method, '/timers/:name')),
  ],
  admin: [
    'DELETE /v1/actors/:actor',
    ...['POST /v1/keys', 'GET /v1/keys', 'DELETE /v1/keys/:id', 'GET /v1/accounts/:id/record'],
    ...['POST /v1/brakes/:name/hold', 'POST /v1/brakes/:name/release'],
    ...organization('DELETE', ''),
    ...organization('POST', '/workflow/retry', '/workflow/skip'),
    ...['PUT', 'DELETE'].flatMap((method) => both(method, '/holds/:name')),
  ],
};
const ALL_ROUTES = [ROUTES, LATER_ROUTES].flatMap((table) =>
  Object.entries(table).flatMap(([scope, list]) => list.map((route) => [route, scope])),
);

let api, issuer, keyPair, path;
let issuerIsUp = false;

function token(claims = {}, key = keyPair.privateKey, alg = 'ES256') {
  const usual = {
    iss: issuer.url,
    aud: 'accounts',
    sub: 'user-7',
    scope: 'openid accounts:write',
    exp: Date.now() / 1000 + 600,
  };
  return new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg, kid: 'one' }).sign(key);
}

beforeAll(async () => {
  keyPair = await generateKeyPair('ES256');
  const keys = [{ ...(await exportJWK(keyPair.publicKey)), kid: 'one' }];
  issuer = await httpServer(({ path: asked, response }) => {
    if (!issuerIsUp) return 503;
    response.end(JSON.stringify(asked === '/keys' ? { keys } : { issuer: issuer.url, jwks_uri: `${issuer.url}/keys` }));
  });
  const API_KEYS = SCOPES.map((scope) => `${scope}-desk:${scope}:${secretOf(scope)}`).join();
  api = await startService({ API_KEYS, SCIM: 'true', OIDC_ISSUER: issuer.url, OIDC_AUDIENCE: 'accounts' });
  path = await api.as(secretOf('write')).signUp();
});

describe('scopes', () => {
  it('are declared by every route, and one that declares none is refused', async () => {
    const { output } = await run(process.execPath, ['test/support/walk-routes.js'], {
      cwd: ROOT,
      env: { ...api.settings, LOG_LEVEL: 'silent' },
    });
    const { routes, undeclared } = JSON.parse(output);
    const expected = ALL_ROUTES.map((entry) => entry.join(' '));
    expect(routes.sort()).toEqual(expected.sort());
    expect(undeclared).toBe(403);
  });

  it('keep every lesser caller out of every route, and nothing changes', async () => {
    const timed = await api.as(secretOf('write')).signUp();
    await api.as(secretOf('write')).put(`${timed}/timer`, { command: 'suspend', after: '1d' });
    const state = () => dump(api.databaseUrl, ['feed', 'feed_queue', 'key_uses']);
    const before = await state();
    for (const [level, scope] of SCOPES.entries()) {
      for (const route of ROUTES[scope]) {
        const [method, url] = route.replace(':id', '2').replace(':name', 'suspend').split(' ');
        const stranger = await api.send(method, url, person());
        const isScim = url.startsWith('/scim');
        const expectRefusal = (answer, status, code) =>
          isScim ? expectScimProblem(answer, status) : expectProblem(answer, status, code);
        expectRefusal(stranger, 401, 'UNAUTHENTICATED');
        expect(stranger.headers['www-authenticate']).toBe('Bearer');
        for (const lesser of SCOPES.slice(0, level))
          expectRefusal(await api.as(secretOf(lesser)).send(method, url, person()), 403, 'FORBIDDEN');
        if (scope !== 'read') continue;
        const { status } = await api.as(secretOf('read')).send(method, url, method === 'POST' ? {} : undefined);
        // No schema or group is called "suspend".
        expect([route, status]).toEqual([route, isScim && route.endsWith(':name') ? 404 : 200]);
      }
    }
    expect(await state()).toBe(before);
  });

  it.each(['/health/live', '/health/ready', '/openapi.json', '/docs', '/console'])(
    'are not needed for %s',
    async (url) => {
      expect((await api.get(url)).status).toBe(200);
    },
  );

  it("confine a customer's key to SCIM, an access key to its question, and the rest to their own", async () => {
    const admin = api.as(secretOf('admin'));
    await admin.post('/v1/organizations', { key: 'acme' });
    const secretFor = async (key) => (await admin.post('/v1/keys', { name: 'walker', ...key })).body.secret;
    const callers = {
      scim: await secretFor({ scope: 'scim', organization: 'acme' }),
      access: await secretFor({ scope: 'access' }),
      read: secretOf('read'),
      write: secretOf('write'),
    };
    const order = ['scim', 'access', ...SCOPES];
    for (const [route, needed] of ALL_ROUTES.filter(([, scope]) => scope !== 'nothing')) {
      const [method, url] = route.replace(':id', '1').replace(':key', 'acme').replace(':name', 'suspend').split(' ');
      for (const [scope, secret] of Object.entries(callers)) {
        const isOwn = scope === 'scim' && url.startsWith('/scim');
        if (order.indexOf(scope) >= order.indexOf(needed) || (isOwn && !route.includes(':id'))) continue;
        const { status } = await api
          .as(secret)
          .send(method, url, { userName: 'x', displayName: 'x', Operations: [{ op: 'remove', path: 'title' }] });
        expect([route, scope, status]).toEqual([route, scope, isOwn ? 404 : 403]);
      }
    }
  });
});

describe('a key', () => {
  it('is the actor of what it does', async () => {
    const admin = api.as(secretOf('admin'));
    await admin.post(`${path}/commands/suspend`, { reason: 'Chargeback' });
    expect((await admin.events(path)).map((event) => event.actor)).toEqual([
      'write-desk',
      'workflow',
      'workflow',
      'admin-desk',
    ]);
  });

  it('must match in full', async () => {
    for (const secret of [secretOf('admin').slice(0, -1), `${secretOf('admin')}x`])
      expectProblem(await api.as(secret).get('/v1'), 401, 'UNAUTHENTICATED');
    expect(api.output).not.toContain('-secret');
  });

  it('has idempotency keys of its own', async () => {
    const answers = await times(2, (n) =>
      api.as(secretOf(SCOPES[n + 1])).post('/v1/accounts', person(), { 'idempotency-key': 'same' }),
    );
    expect(answers.map((answer) => answer.status)).toEqual([201, 201]);
  });

  it('has a rate limit of its own', async () => {
    const limited = await startService({ ...api.settings, RATE_LIMIT: 2 });
    const refused = (await times(50, () => limited.as(secretOf('read')).get('/v1'))).find(
      (answer) => answer.status !== 200,
    );
    expectProblem(refused, 429, 'RATE_LIMITED');
    expect(refused.headers['retry-after']).toBe('1');
    expect((await limited.as(secretOf('write')).get('/v1')).status).toBe(200);
    await eventually(async () => (await limited.as(secretOf('read')).get('/v1')).status === 200);
  });
});

describe('a token', () => {
  it('gets 503 while its issuer is down, and works once that is back', async () => {
    const caller = api.as(await token());
    expectProblem(await caller.get('/v1'), 503, 'UNAVAILABLE');
    issuerIsUp = true;
    await eventually(async () => (await caller.get('/v1')).status === 200);
  });

  it('acts as its subject, within its scope', async () => {
    const caller = api.as(await token());
    const own = await caller.signUp();
    expect((await caller.events(own))[0].actor).toBe('user-7');
    expectProblem(await caller.delete(own), 403, 'FORBIDDEN');
    expectProblem(await api.as(await token({ scope: 'openid admin' })).get(own), 403, 'FORBIDDEN');
  });

  it.each([
    ['another issuer', () => token({ iss: 'https://other.example.com' })],
    ['another audience', () => token({ aud: 'billing' })],
    ['an expiry in the past', () => token({ exp: Date.now() / 1000 - 60 })],
    ['no expiry', () => token({ exp: undefined })],
    ['a subject that cannot be stored', () => token({ sub: 'a\0b' })],
    ["another key's signature", async () => token({}, (await generateKeyPair('ES256')).privateKey)],
    ['a shared-secret algorithm', () => token({}, new Uint8Array(32), 'HS256')],
    [
      'no signature',
      () =>
        new UnsecuredJWT({ iss: issuer.url, aud: 'accounts', sub: 'x', scope: 'accounts:admin' })
          .setExpirationTime('1h')
          .encode(),
    ],
  ])('is refused with %s', async (_name, make) => {
    expectProblem(await api.as(await make()).get('/v1'), 401, 'UNAUTHENTICATED');
  });

  it('ends its live feed when it expires', async () => {
    const live = await api.as(await token({ exp: Date.now() / 1000 + 1 })).live('/v1/events?after=now');
    expect(live.status).toBe(200);
    await eventually(() => live.ended);
  });
});

describe('with no credentials configured', () => {
  let open;
  beforeAll(async () => (open = await startService()));

  it.each([
    { host: 'evil.example.com' },
    { host: 'localhost.example.com' },
    { origin: 'https://evil.example.com' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ])('refuses a request with %o', async (headers) =>
    expectProblem(await open.post('/v1/accounts', person(), headers), 403, 'FORBIDDEN'),
  );

  it('accepts its own pages under any loopback name', async () => {
    const headers = { host: 'localhost:8080', origin: 'http://localhost:8080' };
    expect((await open.post('/v1/accounts', person(), headers)).status).toBe(201);
  });
});
