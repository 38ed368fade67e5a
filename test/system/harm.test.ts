import Stripe from 'stripe';
import { doJob, idsAt, listAt, settled } from '../support/business.js';
import { times } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { gate } from '../support/functions.js';
import { fileOf } from '../support/imports.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { httpServer } from '../support/servers.js';
import { lifecycleFile, runCli, startService, until } from '../support/service.js';

// The ways in which the service, acting by itself, could harm someone whom it should spare or spare someone by mistake.

const DAY = 86_400_000;
const held = gate();
let api, file;
beforeAll(async () => {
  const guard = await httpServer(held.wait);
  file = {
    access: ['ACTIVE', 'TRIAL'],
    commands: {
      erase: { guard: { http: guard.url, timeoutMs: 60_000 } },
      startTrial: { from: 'ACTIVE', to: 'TRIAL' },
      lapse: { from: 'ACTIVE', to: 'PAST_DUE' },
    },
    timers: { PAST_DUE: { after: '14d', then: 'erase' } },
    brakes: { billing: { commands: ['lapse'], most: 1, per: '1h' } },
    organizations: { timers: { SUSPENDED: { after: '10d', then: 'activate' } } },
    webhooks: {
      billing: { signature: 'stripe', secret: 's', account: { id: 'user' }, rules: [{ type: 'x', command: 'lapse' }] },
    },
  };
  api = await startService({ WORKFLOW_FILE: lifecycleFile(file) });
});

async function restart(changes = {}) {
  await api.stop('SIGKILL');
  api = await startService({ ...api.settings, WORKFLOW_FILE: lifecycleFile({ ...file, ...changes }) });
}

it('erases no member once a transition of the organization is acknowledged, not even those in flight', async () => {
  await api.post('/v1/organizations', { key: 'saved' });
  await times(5, () => api.signUp({ organization: 'saved' }));
  const { id } = (await api.delete('/v1/organizations/saved?members=erase')).body;
  await held.reached;
  await api.post('/v1/organizations/saved/commands/suspend');
  held.open();
  await until(api, `/v1/jobs/${id}`, { state: 'cancelled', counts: { done: 0 } });
  expect(await idsAt(api, '/v1/accounts?organization=saved')).toHaveLength(5);
});

it('counts webhooks in a window that slides, and holds through a crash until the brake is released', async () => {
  const ids = (await times(3, () => api.signUp())).map((path) => path.split('/').at(-1));
  const deliver = (user) => {
    const payload = JSON.stringify({ id: `evt_${user}`, type: 'x', created: 1_790_000_000, user });
    const signature = Stripe.webhooks.generateTestHeaderString({ payload, secret: 's' });
    return api.post('/v1/webhooks/billing', payload, { 'stripe-signature': signature });
  };
  const passAnHour = () => query(api.databaseUrl, 'UPDATE brake_permits SET at = at - 3600000');
  expect((await deliver(ids[0])).body.outcome).toBe('applied');
  await passAnHour();
  expect((await deliver(ids[1])).body.outcome).toBe('applied');
  expectProblem(await deliver(ids[2]), 429, 'BRAKE_HOLDING');
  await passAnHour();
  await restart();
  expectProblem(await deliver(ids[2]), 429, 'BRAKE_HOLDING');
  await api.post('/v1/brakes/billing/release');
  expect((await deliver(ids[2])).body.outcome).toBe('applied');
});

describe('sync', () => {
  const sync = async (rows, ...flags) => {
    const csv = fileOf(['id,username,status,banned_until', ...rows].join('\n'));
    const { output } = await runCli(['sync', csv, '--match', 'externalId', ...flags], api.settings);
    await settled(api);
    return output;
  };

  it('says whom it could not take access from', async () => {
    const path = await api.signUp({ externalId: 'trial', userName: 'trial' });
    await api.post(`${path}/commands/startTrial`);
    expect(await sync(['trial,trial,blocked,'])).toMatch(/line 2: is refused.*0 unchanged.*1 refused/s);
    expect(await sync(['new,new,,'], '--missing', 'suspend', '--max-missing', '1')).toMatch(
      /account \d+: is refused.*1 refused/s,
    );
  });

  it('ends a ban when the file says that it ends', async () => {
    const [path, at] = [await api.signUp({ externalId: 'banned', userName: 'banned' }), Date.now() + DAY];
    await sync([`banned,banned,,${new Date(at).toISOString()}`]);
    expect((await api.get(path)).body).toMatchObject({
      status: 'ACCOUNT_SUSPENDED',
      timer: { command: 'activate', at },
    });
  });
});

it("counts an imported account's timer from when it entered its status, if that is asked", async () => {
  const since = Date.now() - 4 * DAY;
  const csv = fileOf(`username,status,changed\nmoved,past_due,${new Date(since).toISOString()}`);
  await runCli(['import', csv, '--map', 'changed=statusSince'], api.settings);
  expect(await listAt(api, '/v1/accounts?userName=moved')).toMatchObject([{ timer: { at: since + 14 * DAY } }]);
});

it('retimes organizations, and starts idleness again for someone who is moved out of one without access', async () => {
  await restart({
    idle: { ACTIVE: { after: '1s', then: 'suspend' } },
    organizations: { timers: { SUSPENDED: { after: '20d', then: 'activate' } } },
  });
  const { lastModified } = (await api.get('/v1/organizations/saved')).body;
  await doJob(api, { retime: { status: 'ORGANIZATION_SUSPENDED' } });
  expect((await api.get('/v1/organizations/saved')).body.timer.at).toBe(lastModified + 20 * DAY);

  const path = await api.signUp({ organization: 'saved' });
  await eventually(
    async () => (await query(api.databaseUrl, `SELECT FROM timers WHERE name = 'idle' AND is_held`)).length > 0,
  );
  const moved = (await api.patch(path, { organization: null })).body.lastModified;
  expect((await until(api, path, { status: 'ACCOUNT_SUSPENDED' })).lastModified).toBeGreaterThanOrEqual(moved + 1000);
  expect((await runCli(['verify'], api.settings)).code).toBe(0);
});
