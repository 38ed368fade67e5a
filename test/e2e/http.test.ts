import { person } from '../support/client.js';
import { SAVED_AS } from '../support/encodings.js';
import { expectInvalid, expectProblem } from '../support/expect.js';
import { eventually } from '../support/processes.js';
import { startService } from '../support/service.js';

let api;
beforeAll(async () => (api = await startService({}, { timeouts: { requestMs: 1500 } })));

const typed = (type) => ({ 'content-type': type });

describe('bodies', () => {
  it.each(Object.entries(SAVED_AS))('reads one saved with %s', async (_name, encode) => {
    const answer = await api.post('/v1/accounts', encode(JSON.stringify(person({ lastName: 'Müller 李' }), null, 2)));
    expect(answer.body.lastName).toBe('Müller 李');
  });

  it('honours a declared charset, and refuses the same bytes without it', async () => {
    const bytes = Buffer.from(JSON.stringify(person({ lastName: '\x8aim\xe1k' })), 'latin1');
    for (const type of ['application/json', 'application/json; charset=us-ascii']) {
      expect(expectProblem(await api.post('/v1/accounts', bytes, typed(type)), 400, 'MALFORMED_JSON').detail).toContain(
        'UTF-8',
      );
    }
    const answer = await api.post('/v1/accounts', bytes, typed('application/hal+json; charset="Windows-1252"'));
    expect(answer.body.lastName).toBe('Šimák');
  });

  it.each([
    ['{"a":', /brackets/],
    ['{firstName:Ada}', /shell/],
    ['{“firstName”: “Ada”}', /typographic/],
    [Buffer.from('{}', 'utf16le'), /UTF-16 without a byte-order mark/],
  ])('names what is wrong with %s', async (body, cause) => {
    expect(expectProblem(await api.post('/v1/accounts', body), 400, 'MALFORMED_JSON').detail).toMatch(cause);
  });

  it.each([
    typed('text/plain'),
    typed('application/x-www-form-urlencoded'),
    typed('application/json; charset=klingon'),
    typed(';;'),
    typed('application/json\xa0; charset=utf-8'),
    { 'content-encoding': 'gzip' },
  ])('refuses one sent with %o', async (headers) => {
    expectProblem(await api.post('/v1/accounts', person(), headers), 415, 'UNSUPPORTED_MEDIA_TYPE');
  });

  it.each(['[]', 'null', '"text"'])('refuses %s for an object', async (body) => {
    expectInvalid(await api.post('/v1/accounts', body), 'body');
  });

  it.each(['application/json', 'application/x-www-form-urlencoded'])('takes an empty %s on a command', async (type) => {
    expect((await api.post(`${await api.signUp()}/commands/suspend`, '', typed(type))).status).toBe(200);
  });

  it('takes 64 KiB and not a byte more', async () => {
    expect((await api.post('/v1/accounts', JSON.stringify(person()).padEnd(65_536))).status).toBe(201);
    expectProblem(await api.post('/v1/accounts', JSON.stringify(person()).padEnd(65_537)), 413, 'PAYLOAD_TOO_LARGE');
  });

  it('refuses deep nesting, even where it would be ignored', async () => {
    const body = `{"_embedded":${'['.repeat(30_000)}${']'.repeat(30_000)}}`;
    expectProblem(await api.post('/v1/accounts', body, { 'idempotency-key': 'k' }), 400, 'BAD_REQUEST');
  });
});

describe('the envelope', () => {
  it.each([
    ['/v1/accounts/999999', 404, 'ACCOUNT_NOT_FOUND'],
    ['/v1/accounts/abc/events', 404, 'ACCOUNT_NOT_FOUND'],
    ['/v1/accounts/99999999999999999999/workflow', 404, 'ACCOUNT_NOT_FOUND'],
    ['/v1/events/999999', 404, 'EVENT_NOT_FOUND'],
    ['/v1/accounts/1/commands/explode', 404, 'NOT_FOUND'],
    ['/nowhere', 404, 'NOT_FOUND'],
    ['/docs/nowhere.js', 404, 'NOT_FOUND'],
    ['/console/..%2Fsrc%2Fmain.js', 404, 'NOT_FOUND'],
    ['/v1/accounts/%zz', 400, 'BAD_REQUEST'],
    [`/v1/accounts/${'1'.repeat(101)}`, 400, 'BAD_REQUEST'],
  ])('wraps the failure of GET %s', async (path, status, code) => {
    expect(expectProblem(await api.get(`${path}?x=1`), status, code)).toMatchObject({ instance: path, method: 'GET' });
  });

  it('says which methods a path has', async () => {
    const answer = await api.put('/v1/events/1', {});
    expectProblem(answer, 405, 'METHOD_NOT_ALLOWED');
    expect(answer.headers.allow).toBe('GET, HEAD, POST');
  });

  it.each([
    ['that is not HTTP', 'HELLO\r\n\r\n', 400, 'BAD_REQUEST'],
    ['without a Host', 'GET /v1 HTTP/1.1\r\nConnection: close\r\n\r\n', 400, 'BAD_REQUEST'],
    [
      'with huge headers',
      `GET /v1 HTTP/1.1\r\nHost: localhost\r\nX: ${'x'.repeat(17_000)}\r\n\r\n`,
      431,
      'HEADERS_TOO_LARGE',
    ],
  ])('wraps a request %s', async (_name, bytes, status, code) => {
    expectProblem(await api.raw(bytes), status, code);
  });

  it('hangs up on a client that never finishes its headers or its body', async () => {
    const head =
      'POST /v1/accounts HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 50\r\n';
    for (const answer of await Promise.all([api.raw(head), api.raw(`${head}\r\n{`)]))
      expectProblem(answer, 408, 'REQUEST_TIMEOUT');
  });

  it('shares its request id with the log line', async () => {
    const { requestId } = (await api.get('/v1/accounts/999999')).body;
    await eventually(() => api.output.includes(requestId));
    const line = api.output.split('\n').find((text) => text.includes(requestId));
    expect(JSON.parse(line)).toMatchObject({ level: 'info', route: '/v1/accounts/:id', id: 999999, status: 404 });
  });
});

describe('finding the way', () => {
  it('has a working link in /v1 for each readable resource', async () => {
    const links: { href: string; templated?: boolean }[] = Object.values((await api.get('/v1')).body._links);
    for (const { href } of links.filter((link) => !link.templated && !link.href.endsWith('/retry'))) {
      expect([href, (await api.get(href)).status]).toEqual([href, 200]);
    }
  });

  it('sends a browser to the console', async () => {
    expect(await api.get('/', { accept: 'text/html' })).toMatchObject({
      status: 302,
      headers: { location: `${api.url}/console` },
    });
  });

  it('describes bodies, parameters and errors in OpenAPI', async () => {
    const { paths, components } = (await api.get('/openapi.json')).body;
    const put = paths['/v1/accounts/{id}'].put;
    expect(put.parameters.map(({ name }) => name).sort()).toEqual([
      'Idempotency-Key',
      'If-Match',
      'consistency',
      'id',
      'reason',
    ]);
    expect(put.responses[409].content['application/problem+json'].example.code).toBe('EMAIL_TAKEN');
    expect(components.schemas.AccountDto.properties.email.example).toBe('ada@example.com');
    const ids = Object.values<object>(paths).flatMap((path) =>
      Object.values(path).map((operation) => operation.operationId),
    );
    expect(new Set(ids).size).toBe(ids.length);
  });

  it('builds links from PUBLIC_URL, and from forwarded headers only behind a trusted proxy', async () => {
    const self = async (service) => {
      const forwarded = { 'x-forwarded-host': 'edge.example.com', 'x-forwarded-proto': 'https' };
      return (await service.get('/v1', forwarded)).body._links.self.href;
    };
    const open = { ...api.settings, ALLOW_ANONYMOUS: 'true' };
    expect(await self(api)).toBe(`${api.url}/v1`);
    expect(await self(await startService({ ...open, TRUST_PROXY: '127.0.0.1' }))).toBe('https://edge.example.com/v1');
    expect(await self(await startService({ ...open, PUBLIC_URL: 'https://example.com/crm/' }))).toBe(
      'https://example.com/crm/v1',
    );
  });
});
