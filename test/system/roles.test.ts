import { idOf, person } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { gate, scriptedFunction } from '../support/functions.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { startService, until, workflowFile } from '../support/service.js';

let web;
let fn;
beforeAll(async () => {
  fn = await scriptedFunction();
  web = await startService({ ROLE: 'web' });
});

const startWorker = (more = {}) =>
  startService(
    { ...web.settings, ROLE: 'worker', PUBLIC_URL: web.url, WORKFLOW_FILE: fn.file(), ...more },
    { timeouts: { leaseMs: 3000 } },
  );

it('leaves accounts CREATED until a worker starts, and then answers ACID on web', async () => {
  const path = await web.create();
  await web.feed();
  expect((await web.get(path)).body.status).toBe('ACCOUNT_CREATED');
  const worker = await startWorker();
  await until(web, path, { status: 'ACCOUNT_ACTIVE' });
  expect((await web.post('/v1/accounts?consistency=ACID', person())).body.status).toBe('ACCOUNT_ACTIVE');

  // The web process has no workflow file, and must not conclude that a suspension has nothing to do.
  await web.post(`${path}/commands/suspend?consistency=ACID`);
  expect(fn.actions(path).at(-1)).toBe('Suspended');

  for (const route of ['/v1', path, '/console', '/docs']) expectProblem(await worker.get(route), 404, 'NOT_FOUND');
  for (const route of ['/health/ready', '/metrics']) expect((await worker.get(route)).status).toBe(200);
  const [event] = await web.events(path);
  expect(await worker.post('/v1/events', event)).toMatchObject({ status: 201, headers: { location: web.url + path } });
  await worker.stop();
});

it("takes over a killed worker's action under the same id, and follows it up once", async () => {
  const first = await startWorker();
  const held = gate();
  const path = await web.create(fn.script({ Created: (attempt) => attempt === 1 && held.wait() }));
  await held.reached;
  const second = await startWorker();
  await first.stop('SIGKILL');
  const [{ left }] = await query(
    web.databaseUrl,
    'SELECT extract(epoch FROM due_at - now())::float AS left FROM workflows',
  );
  expect(left).toBeLessThanOrEqual(10);
  await until(web, `${path}/workflow`, { state: 'settled' });
  const [one, two] = fn.callsFor(path);
  expect(two.headers['webhook-id']).toBe(one.headers['webhook-id']);
  expect(await web.types(path)).toEqual(['CREATED', 'CONFIRMED', 'ACTIVATED']);
  await second.stop();
});

it('renews the lease of a long function, and ignores the verdict of a worker that has lost its lease', async () => {
  const frozen = await startWorker({ WORKFLOW_FILE: fn.file({ accountActivated: { compensate: 'suspend' } }) });
  const held = gate();
  const path = await web.create(fn.script({ Activated: (attempt) => attempt === 1 && held.wait() }));
  await held.reached;
  const leaseEnd = async () => (await query(web.databaseUrl, 'SELECT due_at FROM workflows'))[0].due_at.getTime();
  const before = await leaseEnd();
  await eventually(async () => (await leaseEnd()) > before);

  frozen.signal('SIGSTOP');
  const second = await startWorker();
  await until(web, `${path}/workflow`, { state: 'settled' });
  held.open(422);
  frozen.signal('SIGCONT');
  expect(await frozen.stop()).toBe(0);
  expect((await web.get(`${path}/workflow`)).body.state).toBe('settled');
  expect(await web.types(path)).toEqual(['CREATED', 'CONFIRMED', 'ACTIVATED']);
  await second.stop();
});

it('goes on by the new file when the workflow file changes half-way', async () => {
  const old = await startWorker();
  const path = await web.create(
    fn.script({ Confirmed: (_attempt, { response }) => void response.writeHead(503, { 'retry-after': '600' }).end() }),
  );
  await until(web, `${path}/workflow`, { action: 'accountConfirmed', attempts: 1 });
  await old.stop();
  const renewed = await startWorker({ WORKFLOW_FILE: workflowFile({}) });
  await web.post(`${path}/workflow/retry`);
  await until(web, path, { status: 'ACCOUNT_ACTIVE' });
  await renewed.stop();
});

it('finishes requests and functions at SIGTERM, ends live feeds, leaves no lease and exits 0', async () => {
  const api = await startService({ WORKFLOW_FILE: fn.file() });
  const live = await api.live();
  const [last, first] = [gate(), gate()];
  const inFlight = api.post('/v1/accounts?consistency=ACID', person(fn.script({ Activated: last.wait })));
  const halfWay = await api.create(fn.script({ Created: first.wait }));
  await Promise.all([last.reached, first.reached]);

  const exited = api.stop();
  await eventually(() => api.output.includes('Stopping'));
  expect((await api.get(halfWay)).status).toBe(200);
  last.open();
  first.open();
  expect(await inFlight).toMatchObject({ status: 201, body: { status: 'ACCOUNT_ACTIVE' } });
  expect(await exited).toBe(0);
  await eventually(() => live.ended);
  expect(await query(api.databaseUrl, 'SELECT account_id::int, next_sequence, lease FROM workflows')).toEqual([
    { account_id: idOf(halfWay), next_sequence: 2, lease: null },
  ]);
});
