import { doJob, idsAt, listAt, preview, runJob } from '../support/business.js';
import { idOf, times } from '../support/client.js';
import { expectInvalid, expectProblem } from '../support/expect.js';
import { gate } from '../support/functions.js';
import { fileOf } from '../support/imports.js';
import { dump, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { httpServer } from '../support/servers.js';
import { lifecycleFile, runCli, startService, until } from '../support/service.js';

let api, fn, file, held;
beforeAll(async () => {
  fn = await httpServer(async ({ body, response }) => {
    if (body.command) await held?.wait();
    if (body.command && body._embedded.account.lastName === 'Debtor')
      response.writeHead(422).end('MarkerDebtor owes money');
  });
  file = {
    commands: {
      lapse: { from: 'ACTIVE', to: 'PAST_DUE' },
      suspend: { from: 'PAST_DUE' },
      archive: { guard: { http: fn.url } },
      flag: { from: 'ACTIVE', to: 'FLAGGED', scope: 'admin' },
      ban: { from: 'FLAGGED', to: 'BANNED' },
    },
    timers: { PAST_DUE: { after: '14d', then: 'suspend' } },
    actions: {
      accountUnsuspended: { http: fn.url },
      accountFlagged: { then: 'ban' },
      accountUnarchived: { then: 'lapse' },
    },
  };
  api = await startService({ WORKFLOW_FILE: lifecycleFile(file) });
});

const statuses = (paths) => Promise.all(paths.map(async (path) => (await api.get(path)).body.status?.slice(8)));
const some = (domain, count, fields = {}) => times(count, (n) => api.signUp({ email: `p${n}@${domain}`, ...fields }));
const itemsOf = ({ id }, outcome) => listAt(api, `/v1/jobs/${id}/items?outcome=${outcome}`);

it('lists by more filters, and keeps them on the next page', async () => {
  const [one, two] = (await some('Acme.example', 2, { metadata: { plan: 'team' } })).map(idOf).sort();
  await some('acme.example.au', 1);
  for (const filter of [
    'domain=ACME.example',
    'metadata.plan=team',
    `ids=${one},${two},999`,
    `status=ACCOUNT_ACTIVE,ACCOUNT_BANNED&domain=acme.example&createdSince=2020-01-01`,
  ]) {
    const { _embedded, _links } = (await api.get(`/v1/accounts?limit=1&${filter}`)).body;
    expect([_embedded.accountList[0].id, ...(await idsAt(api, _links.next.href))]).toEqual([one, two]);
  }
  expect(await idsAt(api, '/v1/accounts?createdBefore=2020-01-01')).toEqual([]);
  for (const [field, filter] of [
    ['status', 'status=ACCOUNT_ACTIVE,X'],
    ['ids', 'ids='],
    ['metadata', 'metadata=x'],
  ])
    expectInvalid(await api.get(`/v1/accounts?${filter}`), field);
});

describe('a job', () => {
  it('changes nothing until it is run, and then exactly the accounts of its preview', async () => {
    const paths = await some('spam.example', 5);
    await api.post(`${paths[0]}/commands/suspend`);
    await api.patch(paths[1], { lastName: 'Debtor' });
    const job = await preview(api, { command: 'archive', where: { domain: 'spam.example' }, reason: 'Spam' });
    expect(job).toMatchObject({ total: 5, counts: { pending: 4, notAllowed: 1 } });
    const late = await api.signUp({ email: 'late@spam.example' });
    await api.post(`${paths[2]}/commands/lapse`);
    await api.delete(paths[3]);
    expect((await runJob(api, job)).counts).toEqual({
      pending: 0,
      done: 1,
      notAllowed: 1,
      changed: 2,
      vetoed: 1,
      failed: 0,
    });
    expect(await statuses([...paths.slice(0, 3), paths[4], late])).toEqual([
      'SUSPENDED',
      'ACTIVE',
      'PAST_DUE',
      'ARCHIVED',
      'ACTIVE',
    ]);
    expect((await api.events(paths[4])).at(-1)).toMatchObject({ job: job.id, actor: 'anonymous', reason: 'Spam' });
    expect(await itemsOf(job, 'vetoed')).toEqual([
      { accountId: idOf(paths[1]), outcome: 'vetoed', detail: 'MarkerDebtor owes money' },
    ]);
    expectProblem(await api.post(`/v1/jobs/${job.id}/run`), 409, 'JOB_NOT_RUNNABLE');
    await api.delete(paths[1]);
    await preview(api, { command: 'suspend', where: { email: 'marker@example.com' } });
    expect(await dump(api.databaseUrl)).not.toMatch(/marker/i);
  });

  it.each([
    ['where', { command: 'suspend' }],
    ['where', { command: 'suspend', where: {} }],
    ['where.q', { command: 'suspend', where: { q: '' } }],
    ['where.domain', { command: 'suspend', where: { domain: null } }],
    ['where.domian', { command: 'suspend', where: { domian: 'x' } }],
    ['command', { command: 'suspnd', where: { all: true } }],
    ['command', {}],
    ['undo.since', { undo: { actor: 'timer' } }],
    ['timer.command', { command: 'suspend', where: { all: true }, timer: { command: 'ban', after: '1d' } }],
  ])('is refused for its %s: %j', async (field, order) => {
    expectInvalid(await api.post('/v1/jobs', order), field);
  });

  it("needs its command's scope for a few ids, and admin for anything else", async () => {
    const desk = api.as((await api.post('/v1/keys', { name: 'desk', scope: 'write' })).body.secret);
    const where = { ids: [idOf(await api.signUp())] };
    await doJob(desk, { undo: { job: (await doJob(desk, { command: 'suspend', where })).id } });
    const big = await preview(api, { command: 'suspend', where: { all: true } });
    for (const order of [
      { command: 'flag', where },
      { command: 'erase', where },
      { command: 'suspend', where, timer: { command: 'erase', after: '1d' } },
      { command: 'suspend', where: { all: true } },
      { undo: { job: big.id } },
    ])
      expectProblem(await desk.post('/v1/jobs', order), 403, 'FORBIDDEN');
    for (const step of ['run', 'cancel'])
      expectProblem(await desk.post(`/v1/jobs/${big.id}/${step}`), 403, 'FORBIDDEN');
    await query(api.databaseUrl, 'UPDATE jobs SET created_at = created_at - 86400000 WHERE id = $1', [big.id]);
    expectProblem(await api.post(`/v1/jobs/${big.id}/run`), 409, 'JOB_NOT_RUNNABLE');
  });

  it('stops where it is when it is cancelled, and is made once under an idempotency key', async () => {
    await some('many.example', 20);
    const [{ body: job }, repeat] = await times(2, () =>
      api.post('/v1/jobs', { command: 'archive', where: { domain: 'many.example' } }, { 'idempotency-key': 'job' }),
    );
    expect(repeat.body.id).toBe(job.id);
    await until(api, `/v1/jobs/${job.id}`, { state: 'preview' });
    held = gate();
    await runJob(api, job, 'running');
    await held.reached;
    const cancelling = api.post(`/v1/jobs/${job.id}/cancel`);
    await until(api, `/v1/jobs/${job.id}`, { state: 'cancelled' });
    held.open();
    expect((await cancelling).body.counts).toMatchObject({ done: 16, pending: 4 });
  });
});

describe('an undo', () => {
  it('goes by the command that leads back, without its follow-up, and leaves alone whoever has moved on', async () => {
    const paths = await some('undo.example', 3);
    const job = await doJob(api, { command: 'suspend', where: { domain: 'undo.example' } });
    await api.post(`${paths[0]}/commands/activate`);
    const undo = await preview(api, { undo: { job: job.id } });
    expect(undo).toMatchObject({ counts: { pending: 2, changed: 1 }, actions: { accountUnsuspended: 2 } });
    await runJob(api, undo);
    const [suspended, undone] = (await api.events(paths[1])).slice(-2);
    expect(undone).toMatchObject({ type: 'ACCOUNT_ACTIVATED', undoes: suspended.id, job: undo.id });

    await doJob(api, {
      undo: { job: (await doJob(api, { command: 'archive', where: { ids: [idOf(paths[2])] } })).id },
    });
    await until(api, `${paths[2]}/workflow`, { state: 'settled' });
    expect(await statuses(paths)).toEqual(['ACTIVE', 'ACTIVE', 'ACTIVE']);
  });

  it("takes back an actor's transitions in a row with their follow-ups, of organizations too, and says what it cannot", async () => {
    const rogue = api.as((await api.post('/v1/keys', { name: 'rogue', scope: 'admin' })).body.secret);
    const paths = await some('rogue.example', 4);
    await api.post('/v1/organizations', { key: 'victim' });
    for (const step of [
      `${paths[0]}/commands/flag?consistency=ACID`,
      `${paths[1]}/commands/lapse`,
      `${paths[1]}/commands/suspend`,
      '/v1/organizations/victim/commands/suspend',
    ])
      await rogue.post(step);
    await rogue.patch(paths[2], { lastName: 'Edited' });
    await rogue.delete(paths[3]);
    const job = await doJob(api, { undo: { actor: 'rogue', since: '2020-01-01' } });
    expect(await statuses([paths[0], paths[1]])).toEqual(['ACTIVE', 'ACTIVE']);
    expect((await api.types(paths[0])).slice(-3)).toEqual(['FLAGGED', 'BANNED', 'CHANGE_UNDONE']);
    expect((await api.get('/v1/organizations/victim')).body.status).toBe('ORGANIZATION_ACTIVE');
    expect((await itemsOf(job, 'notAllowed')).map(({ detail }) => detail).sort()).toEqual([
      expect.stringContaining('erasure cannot'),
      expect.stringContaining('an edit'),
    ]);
  });
});

it("retimes by today's file, but neither a timer that was set by hand nor anyone unwarned", async () => {
  const [usual, byHand] = await some('retime.example', 2);
  await api.post(`${usual}/commands/lapse`);
  const { timer } = (await api.post(`${byHand}/commands/lapse`, { timer: { after: '3d' } })).body;
  await api.stop();
  const idle = { ACTIVE: { after: '90d', then: 'suspend' } };
  api = await startService({
    ...api.settings,
    WORKFLOW_FILE: lifecycleFile({ ...file, idle, timers: { PAST_DUE: { after: '1ms', then: 'suspend' } } }),
  });
  const order = { retime: { status: 'ACCOUNT_PAST_DUE' }, where: { domain: 'retime.example' } };
  expect(await doJob(api, order)).toMatchObject({ dueNow: 1, counts: { done: 1, notAllowed: 1 } });
  const { body } = await api.get(usual);
  expect([body.timer.at - body.lastModified, (await api.get(byHand)).body.timer]).toEqual([86_400_000, timer]);
  await doJob(api, order);
  expect((await api.get(usual)).body).toEqual(body);

  await doJob(api, { retime: { status: 'ACCOUNT_ACTIVE' } });
  await eventually(async () => expect(await listAt(api, '/v1/accounts/1/timers')).toMatchObject([{ name: 'idle' }]));
  expect((await runCli(['verify'], api.settings)).code).toBe(0);
});

it('previews thousands in parts, and each once', async () => {
  const rows = Array.from({ length: 3100 }, (_, n) => `p${n}@thousands.example,blocked`);
  await runCli(['import', fileOf(['email,status', ...rows].join('\n'))], api.settings);
  const { total, counts, actions } = await preview(api, {
    command: 'activate',
    where: { domain: 'thousands.example' },
  });
  expect([total, counts.pending, actions.accountUnsuspended]).toEqual([3100, 3100, 3100]);
});
