import fc from 'fast-check';
import { idOf, person, times } from '../support/client.js';
import { expectInvalid, expectProblem } from '../support/expect.js';
import { runCli, startService } from '../support/service.js';

// No worker runs, so an account stays wherever a test puts it.
let api;
beforeAll(async () => (api = await startService({ ROLE: 'web' })));

// Written out rather than read from the source, so that it can disagree.
const LEADS_TO = {
  CREATED: { confirm: 'CONFIRMED' },
  PENDING: { confirm: 'CONFIRMED' },
  CONFIRMED: { activate: 'ACTIVE' },
  ACTIVE: { suspend: 'SUSPENDED', archive: 'ARCHIVED' },
  SUSPENDED: { activate: 'ACTIVE' },
  ARCHIVED: { activate: 'ACTIVE' },
};
const EVENTS = { confirm: 'CONFIRMED', activate: 'ACTIVATED', suspend: 'SUSPENDED', archive: 'ARCHIVED' };
const COMMANDS = Object.keys(EVENTS);

async function accountIn(status) {
  const path = await api.create();
  if (status === 'PENDING') await api.put(path, { status: 'ACCOUNT_PENDING' });
  const last = { SUSPENDED: 'suspend', ARCHIVED: 'archive' }[status];
  const steps = ['confirm', 'activate', last].slice(0, { CREATED: 0, PENDING: 0, CONFIRMED: 1, ACTIVE: 2 }[status]);
  for (const name of steps) await api.post(`${path}/commands/${name}`);
  return path;
}

describe.each(Object.keys(LEADS_TO))('an account that is %s', (status) => {
  const allowed = Object.keys(LEADS_TO[status]);

  it('links to every command, and names those allowed', async () => {
    const { body } = await api.get(`${await accountIn(status)}/commands`);
    expect(body.allowed).toEqual(allowed);
    expect(Object.keys(body._links)).toEqual(expect.arrayContaining(COMMANDS));
  });

  it.each(COMMANDS)('answers %s by the table, whichever way it is sent', async (name) => {
    const event = { type: `ACCOUNT_${EVENTS[name]}` };
    for (const [success, send] of [
      [200, (path) => api.post(`${path}/commands/${name}`)],
      [200, (path) => api.get(`${path}/commands/${name}`)],
      [201, (path) => api.post(`${path}/events`, event)],
      [201, (path) => api.post(`/v1/events/${idOf(path)}`, event)],
    ] as const) {
      const path = await accountIn(status);
      const before = await api.types(path);
      const answer = await send(path);
      const to = LEADS_TO[status][name];
      if (to) expect(answer).toMatchObject({ status: success, body: { status: `ACCOUNT_${to}` } });
      else
        expect(expectProblem(answer, 409, 'TRANSITION_NOT_ALLOWED')).toMatchObject({
          currentStatus: `ACCOUNT_${status}`,
          allowed,
        });
      expect(await api.types(path)).toEqual(to ? [...before, EVENTS[name]] : before);
    }
  });
});

it('lets one of fifty racing suspends through', async () => {
  const path = await accountIn('ACTIVE');
  const answers = await times(50, () => api.post(`${path}/commands/suspend`));
  expect(answers.map((answer) => answer.status).sort()).toEqual([200, ...Array(49).fill(409)]);
});

it('records a reason, and serves the event at its own address', async () => {
  const path = await accountIn('ACTIVE');
  const posted = await api.post(`${path}/events`, {
    id: null,
    links: [],
    type: 'ACCOUNT_SUSPENDED',
    reason: 'Chargeback',
  });
  expect(posted.body).toMatchObject({ accountId: idOf(path), sequence: 4, actor: 'anonymous', reason: 'Chargeback' });
  expect((await api.get(posted.headers.location)).body).toEqual(posted.body);
  expectInvalid(await api.post(`${path}/commands/activate`, { reason: 5, why: 'x' }), 'reason', 'why');
  expectInvalid(await api.post(`${path}/events`, {}), 'type');
});

it("lets someone else's worker mark a CREATED account PENDING, and changes nothing else", async () => {
  const created = await api.post('/v1/accounts', person());
  const path = created.headers.location;
  const put = await api.put(path, { status: 'ACCOUNT_PENDING', email: null, firstName: 5, accountId: 1, links: [] });
  expect(put.body).toEqual({ ...created.body, status: 'ACCOUNT_PENDING' });
  expect(put.headers.etag).not.toBe(created.headers.etag);
  expect(await api.types(path)).toEqual(['CREATED']);
  await api.post(`${path}/commands/confirm`);
  expectProblem(await api.put(path, put.body), 409, 'STATUS_READ_ONLY');
});

describe('a command by GET', () => {
  it('is not to be cached', async () => {
    expect((await api.get(`${await api.create()}/commands/confirm`)).headers['cache-control']).toBe('no-store');
  });

  it('does not run for HEAD, a prefetch or another site', async () => {
    const path = await api.create();
    const url = `${path}/commands/confirm`;
    expect((await api.send('HEAD', url)).status).toBe(405);
    expectProblem(await api.get(url, { 'sec-purpose': 'prefetch' }), 403, 'FORBIDDEN');
    expectProblem(await api.get(url, { 'sec-fetch-site': 'cross-site' }), 403, 'FORBIDDEN');
    expect(await api.types(path)).toEqual(['CREATED']);
  });

  it('can be turned off', async () => {
    const strict = await startService({ ...api.settings, GET_COMMANDS: 'false' });
    const answer = await strict.get(`${await api.create()}/commands/confirm`);
    expectProblem(answer, 405, 'METHOD_NOT_ALLOWED');
    expect(answer.headers.allow).toBe('POST');
  });
});

it('keeps the projection equal to the replayed log, whatever the commands', async () => {
  const text = fc.string({ unit: 'grapheme', maxLength: 8 });
  const patch = fc.record(
    {
      lastName: fc.option(text),
      userId: fc.option(fc.integer({ min: 1, max: 3 })),
      defaultAccount: fc.option(fc.boolean()),
      metadata: fc.option(fc.dictionary(fc.constantFrom('a', 'b'), fc.option(text))),
    },
    { requiredKeys: [] },
  );
  const steps = fc.array(fc.oneof({ arbitrary: fc.constantFrom(...COMMANDS), weight: 2 }, patch), {
    maxLength: 25,
    size: 'max',
  });
  const property = fc.asyncProperty(steps, async (sequence) => {
    const path = await accountIn('PENDING');
    let status = 'PENDING';
    for (const step of sequence) {
      await (typeof step === 'string' ? api.post(`${path}/commands/${step}`) : api.patch(path, step));
      if (typeof step === 'string') status = LEADS_TO[status][step] ?? status;
    }
    const { body } = await api.get(path);
    expect(body.status).toBe(`ACCOUNT_${status}`);
    expect((await api.get(`${path}?at=2999-01-01`)).body).toEqual(body);
  });
  await fc.assert(property, { seed: 2016, numRuns: 80 });
  expect(await runCli(['verify'], api.settings)).toMatchObject({
    code: 0,
    output: expect.stringContaining(' 0 differences'),
  });
});
