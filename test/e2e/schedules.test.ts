import { setTimeout as sleep } from 'node:timers/promises';
import { customer, idsAt, listAt } from '../support/business.js';
import { idOf } from '../support/client.js';
import { expectInvalid, expectProblem } from '../support/expect.js';
import { fileOf } from '../support/imports.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { httpServer } from '../support/servers.js';
import { lifecycleFile, runCli, startService, until } from '../support/service.js';

const DAY = 86_400_000;
const to = (status) => ({ from: 'ACTIVE', to: status });
let api, fn;
beforeAll(async () => {
  fn = await httpServer(({ body }) => (body.action === 'broken' ? 422 : 200));
  const call = { http: fn.url };
  const WORKFLOW_FILE = lifecycleFile({
    access: ['ACTIVE', 'TRIAL', 'WATCHED', 'DORMANT'],
    commands: {
      lapse: to('PAST_DUE'),
      startTrial: to('TRIAL'),
      nag: to('NAGGED'),
      close: to('CLOSED'),
      watch: to('WATCHED'),
      rest: to('DORMANT'),
      suspend: { from: ['PAST_DUE', 'TRIAL', 'WATCHED', 'DORMANT'] },
      archive: { scope: 'admin' },
      recover: { from: ['PAST_DUE', 'NAGGED'], to: 'ACTIVE', event: 'RECOVERED' },
    },
    timers: {
      PAST_DUE: {
        after: '4s',
        then: 'suspend',
        remind: [
          { after: '1s', action: 'dunning' },
          { before: '1500ms', action: 'ending' },
        ],
      },
      TRIAL: { after: '14d', then: 'suspend', remind: [{ before: ['3d', '1d'], action: 'ending' }] },
      NAGGED: { remind: [{ after: '1ms', action: 'broken' }] },
    },
    idle: {
      WATCHED: { after: '4s', then: 'suspend', remind: [{ before: '3s', action: 'ending' }] },
      DORMANT: { after: '90d', then: 'suspend', remind: [{ before: '7d', action: 'ending' }] },
    },
    actions: { dunning: call, ending: call, broken: call, accountUpdated: call },
    organizations: {
      timers: { ARCHIVED: { remind: [{ after: '1ms', action: 'dunning' }] } },
      actions: { dunning: { http: `${fn.url}/company` } },
    },
  });
  api = await startService({ SCIM: 'true', WORKFLOW_FILE });
});

async function entered(command, body?, fields?) {
  const path = await api.signUp(fields);
  await api.post(`${path}/commands/${command}`, body);
  return path;
}
const reminders = async (path) => (await api.events(path)).filter(({ type }) => type === 'REMINDER_DUE');
const timers = (path) => listAt(api, `${path}/timers`);
const visit = (path) => api.post('/v1/access', { id: idOf(path) });

describe('a reminder', () => {
  it.concurrent('comes once and never early, leaves the status alone, and is what simulate says', async () => {
    const path = await entered('lapse');
    await until(api, path, { status: 'ACCOUNT_SUSPENDED' });
    const events = await api.events(path);
    const [lapsed, first, second] = events.slice(3);
    expect([first.reminder, second.reminder]).toEqual([
      { action: 'dunning', after: '1s', ...lapsed.timer },
      { action: 'ending', before: '1500ms', ...lapsed.timer },
    ]);
    expect([first.createdAt >= lapsed.createdAt + 1000, second.createdAt >= lapsed.timer.at - 1500]).toEqual([
      true,
      true,
    ]);
    const { timeline } = JSON.parse(
      (await runCli(['simulate', 'lapse', '4s', '=SUSPENDED', '--json'], api.settings)).output,
    );
    const outline = ({ type, status, actor, reminder }) => [type, status, actor, reminder?.action];
    expect(timeline.filter(({ type }) => type).map(outline)).toEqual(events.map(outline));
    const called = fn.calls.filter(({ body }) => body.accountId === idOf(path)).map(({ body }) => body.action);
    expect(timeline.flatMap(({ action }) => action ?? [])).toEqual(called);
  });

  it.concurrent(
    'is dropped by a transition or with its timer, even if it has failed, and holds nothing back',
    async () => {
      for (const [method, rest, body] of [
        ['POST', '/commands/recover'],
        ['DELETE', '/timer'],
        ['PATCH', '', { lastName: 'Byron' }],
      ] as const) {
        const path = await entered('nag');
        await until(api, `${path}/workflow`, { state: 'failed', action: 'broken' });
        await api.send(method, path + rest, body);
        await until(api, `${path}/workflow`, { state: 'settled' });
        expect((await reminders(path)).map(({ receipt }) => receipt.outcome)).toEqual([
          body ? 'superseded' : 'dropped',
        ]);
      }
    },
  );

  it.concurrent('follows a deadline that is moved, and does not happen without one or before it was set', async () => {
    const path = await entered('startTrial');
    const { at } = (await api.put(`${path}/timer`, { after: '2d' })).body.timer;
    expect(await timers(path)).toEqual([
      { name: 'status', command: 'suspend', at, reminders: [{ action: 'ending', at: at - DAY }] },
    ]);
    expect(await timers(await entered('startTrial', { timer: null }))).toEqual([]);
  });

  it.concurrent("is not sent again after SCIM's way back", async () => {
    const path = await entered('nag');
    await eventually(async () => (await reminders(path)).length === 1);
    for (const active of [false, true])
      await api.patch(`/scim/v2/Users/${idOf(path)}`, { Operations: [{ op: 'replace', value: { active } }] });
    expect([(await api.get(path)).body.status, await timers(path)]).toEqual(['ACCOUNT_NAGGED', []]);
  });

  it.concurrent("of an organization calls that section's function", async () => {
    await api.post('/v1/organizations', { key: 'closed' });
    await api.post('/v1/organizations/closed/commands/archive');
    expect((await eventually(() => fn.calls.find(({ path }) => path === '/company') ?? false)).body).toMatchObject({
      action: 'dunning',
      organization: 'closed',
    });
  });
});

describe('a named timer', () => {
  it.concurrent(
    'outlasts transitions, waits while its command is not allowed, and fires as soon as it is',
    async () => {
      const path = await entered('suspend');
      await api.put(`${path}/timers/cancel`, { command: 'close', after: '1ms' });
      await until(api, `${path}/timers`, {
        _embedded: { timerList: [{ name: 'cancel', lastError: expect.stringContaining('is not allowed') }] },
      });
      expect(await idsAt(api, '/v1/accounts?timer=overdue')).toContain(idOf(path));
      await api.post(`${path}/commands/activate`);
      await until(api, path, { status: 'ACCOUNT_CLOSED' });
      await api.put(`${path}/timers/again`, { command: 'close', after: '1ms' });
      await until(api, `${path}/timers`, { _embedded: { timerList: [] } });
      expect((await api.types(path)).slice(-3)).toEqual(['CLOSED', 'SCHEDULED', 'SCHEDULED']);
    },
  );

  it.concurrent('cannot let a leaver back in, takes the scope of its command, and has limits', async () => {
    const path = await api.signUp();
    for (let n = 0; n < 10; n++)
      await api.put(`${path}/timers/t${n}`, { command: n ? 'activate' : 'archive', after: '1d' });
    for (const name of ['more', 'idle', 'two%20words'])
      expectInvalid(await api.put(`${path}/timers/${name}`, { command: 'suspend', after: '1d' }), 'name');
    const desk = api.as((await api.post('/v1/keys', { name: 'desk', scope: 'write' })).body.secret);
    expectProblem(await desk.delete(`${path}/timers/t0`), 403, 'FORBIDDEN');
    expectProblem(await desk.put(`${path}/timers/t0`, { command: 'suspend', after: '1d' }), 403, 'FORBIDDEN');
    await api.post(`${path}/commands/suspend`);
    expect((await timers(path)).map(({ name }) => name)).toEqual(['t0']);
  });
});

describe('idleness', () => {
  it.concurrent('starts again with a visit, the warning included, which is no event', async () => {
    const path = await entered('watch');
    await eventually(async () => (await reminders(path)).length === 1);
    const { etag } = (await api.get(path)).headers;
    expect((await visit(path)).body.allowed).toBe(true);
    const [{ body }, { headers }] = await Promise.all([api.get(`${path}/timers`), api.get(path)]);
    expect([body._embedded.timerList[0].at, headers.etag]).toEqual([body.lastSeenAt + 4000, etag]);
    const { lastModified } = await until(api, path, { status: 'ACCOUNT_SUSPENDED' });
    expect([lastModified >= body.lastSeenAt + 4000, (await reminders(path)).length]).toEqual([true, 2]);
    await api.delete(path);
    expect(await query(api.databaseUrl, 'SELECT FROM last_seen WHERE account_id = $1', [idOf(path)])).toEqual([]);
  });

  it.concurrent('does not count while the organization lacks access', async () => {
    const { path: company } = await customer(api, 'paused');
    await api.post(`${company}/commands/suspend`);
    const path = await entered('watch', undefined, { organization: 'paused' });
    await eventually(
      async () =>
        (
          await query(api.databaseUrl, `SELECT FROM timers WHERE account_id = $1 AND name = 'idle' AND is_held`, [
            idOf(path),
          ])
        ).length > 0,
    );
    const back = (await api.post(`${company}/commands/activate`)).body.lastModified;
    expect((await until(api, path, { status: 'ACCOUNT_SUSPENDED' })).lastModified).toBeGreaterThanOrEqual(back + 4000);
    expect((await reminders(path))[0].createdAt).toBeGreaterThan(back);
  });
});

it('imports running clocks, moves a deadline out for its warning, and forecasts them', async () => {
  const now = Date.now();
  const day = (days) => new Date(now + days * DAY).toISOString();
  const file = fileOf(
    `email,status,last_login,ends,banned_until\nsoon@x.example,trial,,${day(2)},\nlater@x.example,trial,,${day(5)},\n` +
      `gone@x.example,dormant,${day(-400)},,\nrecent@x.example,dormant,${day(-70)},,\nbanned@x.example,,junk,,${day(9)}\n`,
  );
  await api.post('/v1/organizations', { key: 'moved' });
  const flags = ['import', file, '--map', 'ends=timer.at', '--organization', 'moved'];
  const { output } = await runCli([...flags, '--dry-run'], api.settings);
  expect(output).toContain(`"at":"${day(5)}"`);
  expect(output).toContain('reminded as soon as the service runs: 2 accounts');
  expect((await runCli(flags, api.settings)).code).toBe(0);
  const ids = await idsAt(api, '/v1/accounts?organization=moved');
  const days = (at) => Math.round((at - now) / DAY);
  const deadlines = await Promise.all(
    ids.map(async (id) => (await timers(`/v1/accounts/${id}`)).map(({ command, at }) => `${command} ${days(at)}`)),
  );
  expect(deadlines.flat()).toEqual(['suspend 3', 'suspend 5', 'suspend 7', 'suspend 20', 'activate 9']);
  for (const id of [ids[0], ids[2]]) await eventually(async () => (await reminders(`/v1/accounts/${id}`)).length === 1);

  const forecast = async (more = '&organization=moved') => (await api.get(`/v1/forecast?days=25${more}`)).body.days;
  const twentieth = { date: day(20).slice(0, 10), commands: { suspend: 1 }, reminders: {} };
  for (const all of [await forecast(), await forecast('')]) expect(all).toContainEqual(twentieth);
  expect(await idsAt(api, `/v1/accounts?organization=moved&dueCommand=suspend&dueBefore=${now + 6 * DAY}`)).toEqual(
    ids.slice(0, 2),
  );
  expect(await idsAt(api, `/v1/accounts?seenBefore=${now - 100 * DAY}`)).toEqual([ids[2]]);
  await visit(`/v1/accounts/${ids[3]}`);
  await eventually(async () => expect(await forecast()).not.toContainEqual(twentieth));
  expect((await runCli(['verify'], api.settings)).code).toBe(0);
});

it('sends only the latest of the reminders that fell due while it was down', async () => {
  const timersOfFile = { SUSPENDED: { remind: [{ after: ['100ms', '200ms', '300ms'], action: 'nudge' }] } };
  const web = await startService({
    ROLE: 'web',
    WORKFLOW_FILE: lifecycleFile({ timers: timersOfFile, actions: { nudge: {} } }),
  });
  const path = await web.create();
  for (const name of ['confirm', 'activate', 'suspend']) await web.post(`${path}/commands/${name}`);
  await sleep(300);
  await startService({ ...web.settings, ROLE: 'worker' });
  await until(web, `${path}/timers`, { _embedded: { timerList: [] } });
  expect((await web.events(path)).flatMap(({ reminder }) => reminder?.after ?? [])).toEqual(['300ms']);
});
