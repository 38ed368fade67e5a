import { expectScimProblem } from '../support/expect.js';
import { gate } from '../support/functions.js';
import { httpServer } from '../support/servers.js';
import { lifecycleFile, startService, until } from '../support/service.js';

const USERS = '/scim/v2/Users';
const ENTERPRISE = 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User';

let api, fn, held;
beforeAll(async () => {
  fn = await httpServer(({ body }) => (body.action === 'accountActivated' ? held?.wait() : 200));
  const file = {
    commands: { startTrial: { from: 'ACTIVE', to: 'TRIAL' } },
    timers: { ARCHIVED: { after: '30d', then: 'erase' } },
    actions: { accountCreated: { http: fn.url }, accountActivated: { http: fn.url, then: 'startTrial' } },
  };
  api = await startService({ SCIM: 'true', WORKFLOW_FILE: lifecycleFile(file) });
});

const create = async (user) => (await api.post(`${USERS}?consistency=ACID`, user)).body;
const patch = async (id, ...Operations) => (await api.patch(`${USERS}/${id}`, { Operations })).body;
const setActive = (id, active) => patch(id, { op: 'replace', value: { active } });

it('signs a future hire up once, at the activation, and starts no timer before', async () => {
  const { id } = await create({ userName: 'future', active: false });
  expect([(await api.get(`/v1/accounts/${id}`)).body.timer, fn.calls]).toEqual([undefined, []]);
  await setActive(id, true);
  await until(api, `/v1/accounts/${id}`, { status: 'ACCOUNT_TRIAL' });
  expect(fn.calls.map(({ body }) => body.action)).toEqual(['accountCreated', 'accountActivated']);
});

it('takes up a follow-up that was cut short, also if a timer was set in between', async () => {
  held = gate();
  const { id } = (await api.post(USERS, { userName: 'interrupted' })).body;
  await held.reached;
  await api.put(`/v1/accounts/${id}/timer`, { command: 'suspend', after: '1d' });
  await setActive(id, false);
  await setActive(id, true);
  held.open();
  await until(api, `/v1/accounts/${id}`, { status: 'ACCOUNT_TRIAL' });
});

it('filters on any stored attribute, and on any real time', async () => {
  await create({
    userName: 'kept',
    displayName: 'Ann Field',
    roles: [{ value: 'Admin', primary: true }, { value: 'Reader' }],
    [ENTERPRISE]: { employeeNumber: 'E-7' },
  });
  const found = async (filter) =>
    (await api.get(`${USERS}?filter=${encodeURIComponent(filter)}`)).body.Resources?.map(({ userName }) => userName);
  for (const filter of [
    'displayName eq "ann field"',
    `${ENTERPRISE}:employeeNumber eq "E-7"`,
    'roles[value eq "admin" and primary eq true]',
    'roles.value sw "Rea"',
    'userName eq "kept" and meta.created gt "0001-01-01T00:00:00.0000000Z"',
  ])
    expect([filter, await found(filter)]).toEqual([filter, ['kept']]);
  expect(await found('roles[value eq "Reader" and primary eq true]')).toEqual([]);
});

it("names the user name of an address's holder, and never advises a REST route", async () => {
  await api.signUp({ email: 'ann@example.com', userName: 'afield' });
  const refusal = await api.post(USERS, { userName: 'ann', emails: [{ value: 'Ann@example.com' }] });
  expect(expectScimProblem(refusal, 409, 'uniqueness').detail).toContain('"afield"');
  for (const { body } of [refusal, await api.get(`${USERS}/999`), await api.get('/scim/v2/Nothing')])
    expect(body.detail).not.toMatch(/\/v1|\?\w+=|^$/);
});

it("reads Entra's role inside a string, and replaces a whole element", async () => {
  const { id } = await create({ userName: 'moved', addresses: [{ type: 'work', region: 'CA', country: 'US' }] });
  const { roles, addresses } = await patch(
    id,
    { op: 'Add', path: 'roles', value: [{ value: '{"id":"1","value":"Admin"}' }] },
    { op: 'replace', path: 'addresses[type eq "work"]', value: { country: 'FR' } },
  );
  expect([roles, addresses]).toEqual([[{ value: 'Admin' }], [{ type: 'work', country: 'FR' }]]);
});

it.each(['/scim/v2//Users', '/scim/v2/users', '/scim/v2//serviceproviderconfig'])('answers at %s', async (path) => {
  expect((await api.get(path)).status).toBe(200);
});
