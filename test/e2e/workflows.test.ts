import { idOf, person, times } from '../support/client.js';
import { expectInvalid, expectProblem } from '../support/expect.js';
import { gate, scriptedFunction } from '../support/functions.js';
import { eventually } from '../support/processes.js';
import { metric, startService, until, workflowFile } from '../support/service.js';

let api;
let fn;
beforeAll(async () => {
  fn = await scriptedFunction();
  api = await startService({
    WORKFLOW_FILE: fn.file({ accountActivated: { compensate: 'suspend' } }),
    ACID_TIMEOUT_MS: 3000,
  });
});

const settled = (path) => until(api, `${path}/workflow`, { state: 'settled' });
const failed = (path) => until(api, `${path}/workflow`, { state: 'failed' });

it('runs each of the nine actions, in log order', async () => {
  const path = await api.signUp();
  for (const name of ['suspend', 'activate', 'archive', 'activate']) await api.post(`${path}/commands/${name}`);
  await api.patch(`${path}?consistency=acid`, { lastName: 'King' });
  expect((await api.delete(`${path}?consistency=ACID`)).status).toBe(204);
  expect(fn.actions(path)).toEqual(
    'Created Confirmed Activated Suspended Unsuspended Archived Unarchived Updated Deleted'.split(' '),
  );
  expect(fn.callsFor(path).at(-1).body).not.toHaveProperty('_embedded');
});

it('shows PENDING while the first function runs', async () => {
  const held = gate();
  const path = await api.create(fn.script({ Created: held.wait }));
  await held.reached;
  expect((await api.get(path)).body.status).toBe('ACCOUNT_PENDING');
  expect((await api.get(`${path}/workflow`)).body).toMatchObject({
    state: 'running',
    action: 'accountCreated',
    attempts: 0,
  });
  expect((await api.get('/v1/accounts?workflow=running')).body._embedded.accountList).toMatchObject([
    { id: idOf(path) },
  ]);
  held.open();
  await until(api, path, { status: 'ACCOUNT_ACTIVE' });
});

describe('a failing function', () => {
  it('is retried under the same id', async () => {
    const path = await api.signUp(fn.script({ Confirmed: (attempt) => (attempt < 3 ? 500 : 204) }));
    const ids = fn.callsFor(path).map((call) => call.headers['webhook-id']);
    expect(fn.actions(path)).toEqual(['Created', 'Confirmed', 'Confirmed', 'Confirmed', 'Activated']);
    expect(new Set(ids).size).toBe(3);
    expect(await metric(api, 'account_actions_total{action="accountConfirmed",outcome="retried"}')).toBe(2);
  });

  it('is compensated once its attempts are used up', async () => {
    const answer = await api.post('/v1/accounts?consistency=ACID', person(fn.script({ Activated: () => 503 })));
    expect(answer).toMatchObject({ status: 201, body: { status: 'ACCOUNT_SUSPENDED' } });
    const path = answer.headers.location;
    expect((await api.events(path))[3]).toMatchObject({
      actor: 'workflow',
      reason: 'accountActivated failed after 3 attempts',
    });
    expect(fn.actions(path).slice(2)).toEqual(['Activated', 'Activated', 'Activated', 'Suspended']);
  });

  it('waits as long as Retry-After says, unless it is retried by hand', async () => {
    const busy = (attempt, { response }) =>
      attempt === 1 && void response.writeHead(503, { 'retry-after': '600' }).end();
    const path = await api.create(fn.script({ Created: busy }));
    const workflow = await until(api, `${path}/workflow`, { state: 'running', attempts: 1, lastError: 'HTTP 503' });
    expect(workflow.nextAttemptAt).toBeGreaterThan(Date.now() + 500_000);
    expect((await api.post(`${path}/workflow/retry?consistency=ACID`)).body.state).toBe('settled');
  });

  it('is not retried after a refusal; ACID answers 424, and the write stays', async () => {
    const answer = await api.post('/v1/accounts?consistency=ACID', person(fn.script({ Created: () => 422 })));
    const path = expectProblem(answer, 424, 'WORKFLOW_FAILED')._links.account.href;
    expect((await api.get(path)).body.status).toBe('ACCOUNT_PENDING');
    expect((await api.get(`${path}/workflow`)).body).toMatchObject({
      state: 'failed',
      attempts: 1,
      nextAttemptAt: null,
    });
    await api.post(`${path}/workflow/skip`);
    await settled(path);
    expect([fn.actions(path), await api.types(path)]).toEqual([['Created'], ['CREATED']]);
  });

  it('holds back later actions but not commands, until it is found and retried', async () => {
    let status = 500;
    const path = await api.signUp(fn.script({ Suspended: () => status }));
    await api.post(`${path}/commands/suspend`);
    expect(await failed(path)).toMatchObject({ action: 'accountSuspended', attempts: 3, lastError: 'HTTP 500' });
    expect((await api.post(`${path}/commands/activate`)).status).toBe(200);
    expect((await api.get('/v1/accounts?workflow=failed')).body._embedded.accountList).toMatchObject([
      { id: idOf(path) },
    ]);
    expect(await metric(api, 'account_workflows{state="failed"}')).toBe(1);
    expect(await metric(api, 'account_workflow_oldest_seconds{state="failed"}')).toBeGreaterThan(0);
    expect(fn.actions(path)).not.toContain('Unsuspended');

    status = 200;
    expectInvalid(await api.post('/v1/workflows/retry', { action: 'suspend' }), 'action');
    expect((await api.post('/v1/workflows/retry', { action: 'accountCreated' })).body.count).toBe(0);
    expect((await api.post('/v1/workflows/retry?action=accountSuspended')).body.count).toBe(1);
    await settled(path);
    expect(fn.actions(path).slice(-2)).toEqual(['Suspended', 'Unsuspended']);
  });
});

describe('a function that ends late', () => {
  it('has its follow-up dropped when a person has moved the account on', async () => {
    const held = gate();
    const path = await api.create(fn.script({ Confirmed: held.wait }));
    await held.reached;
    for (const name of ['activate', 'suspend']) await api.post(`${path}/commands/${name}`);
    held.open();
    await settled(path);
    expect(await api.types(path)).toEqual(['CREATED', 'CONFIRMED', 'ACTIVATED', 'SUSPENDED']);
  });

  it('keeps its follow-up after a mere edit', async () => {
    const held = gate();
    const path = await api.create(fn.script({ Created: held.wait }));
    await held.reached;
    await api.patch(path, { lastName: 'King' });
    held.open();
    await settled(path);
    expect(fn.actions(path)).toEqual(['Created', 'Updated', 'Confirmed', 'Activated']);
  });

  it('leaves a stale compensation for a person to judge', async () => {
    const held = gate();
    const path = await api.create(fn.script({ Activated: held.wait }));
    await held.reached;
    for (const name of ['suspend', 'activate']) await api.post(`${path}/commands/${name}`);
    held.open(422);
    expect((await failed(path)).action).toBe('accountActivated');
    expect((await api.get(path)).body.status).toBe('ACCOUNT_ACTIVE');
  });

  it('has no follow-up once it has been skipped', async () => {
    const held = gate();
    const path = await api.create(fn.script({ Created: held.wait }));
    await held.reached;
    await api.post(`${path}/workflow/skip`);
    await api.patch(path, { lastName: 'King' });
    held.open();
    await settled(path);
    expect([fn.actions(path), await api.types(path)]).toEqual([
      ['Created', 'Updated'],
      ['CREATED', 'UPDATED'],
    ]);
  });

  it('makes ACID answer 202 with the account so far', async () => {
    const held = gate();
    const answer = await api.post('/v1/accounts?consistency=ACID', person(fn.script({ Confirmed: held.wait })));
    expect(answer).toMatchObject({ status: 202, body: { status: 'ACCOUNT_CONFIRMED' } });
    held.open();
    await until(api, answer.headers.location, { status: 'ACCOUNT_ACTIVE' });
  });
});

describe('POST /v1/events', () => {
  it('answers with the settled account, however often it is sent, and fetches no link', async () => {
    const path = await api.create();
    const [{ id }] = await api.events(path);
    const href = `${fn.url}/v1/events/${id}`;
    for (const message of [
      { _links: { self: { href } } },
      { type: 'ACCOUNT_CREATED', links: [{ rel: 'self', href }] },
    ]) {
      expect(await api.post('/v1/events', message)).toMatchObject({
        status: 201,
        body: { id: idOf(path), status: 'ACCOUNT_ACTIVE' },
      });
    }
    expect(fn.actions(path)).toEqual(['Created', 'Confirmed', 'Activated']);
    expect(fn.calls.filter((call) => call.path.includes('events'))).toEqual([]);
  });

  it('refuses a message without a known event', async () => {
    expectInvalid(await api.post('/v1/events', { id: 1 }), '_links.self');
    expectProblem(
      await api.post('/v1/events', { _links: { self: { href: '/v1/events/99999' } } }),
      404,
      'EVENT_NOT_FOUND',
    );
  });
});

it('describes its actions without their addresses', async () => {
  const { body, text } = await api.get('/v1/lifecycle');
  expect(body.transitions).toHaveLength(7);
  expect(body.actions.accountActivated).toMatchObject({
    function: 'http',
    then: null,
    compensate: 'suspend',
    attempts: 3,
  });
  expect(text).not.toContain(fn.url);
});

it('waits for a person with then: null, and SIGNUP_CONSISTENCY makes ACID the default', async () => {
  const manual = await startService({
    WORKFLOW_FILE: workflowFile({ accountCreated: { then: null } }),
    SIGNUP_CONSISTENCY: 'ACID',
  });
  const { body, headers } = await manual.post('/v1/accounts', person());
  expect(body.status).toBe('ACCOUNT_PENDING');
  const confirmed = await manual.post(`${headers.location}/events?consistency=ACID`, { type: 'ACCOUNT_CONFIRMED' });
  expect(confirmed.body).toMatchObject({
    type: 'ACCOUNT_CONFIRMED',
    _embedded: { account: { status: 'ACCOUNT_ACTIVE' } },
  });
  expectInvalid(await manual.post('/v1/accounts?consistency=strong', person()), 'consistency');
});

it('never has more than WORKER_CONCURRENCY functions in flight', async () => {
  // No one function gets more than half of the places, so it takes three to fill them.
  const own = (name) => [`account${name}`, { http: `${fn.url}/${name}` }];
  const narrow = await startService({
    WORKFLOW_FILE: fn.file(Object.fromEntries(['Created', 'Updated', 'Suspended'].map(own))),
    WORKER_CONCURRENCY: 3,
  });
  const held = gate();
  let [inFlight, most] = [0, 0];
  const counted = async () => {
    most = Math.max(most, ++inFlight);
    await held.wait();
    inFlight--;
  };
  const script = fn.script({ Updated: counted, Suspended: counted });
  const paths = await times(20, () => narrow.signUp(script));
  await times(20, (n) =>
    n % 2 ? narrow.patch(paths[n], { lastName: 'King' }) : narrow.post(`${paths[n]}/commands/suspend`),
  );
  paths.push(...(await times(10, () => narrow.create(fn.script({ Created: counted, Activated: counted })))));
  await eventually(() => inFlight >= 3);
  held.open();
  for (const path of paths) await until(narrow, `${path}/workflow`, { state: 'settled' });
  expect(most).toBe(3);
});
