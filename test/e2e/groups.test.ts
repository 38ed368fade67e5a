import fc from 'fast-check';
import { customer, idsAt, listAt } from '../support/business.js';
import { times } from '../support/client.js';
import { expectScimProblem } from '../support/expect.js';
import { query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { httpServer } from '../support/servers.js';
import { startService, workflowFile } from '../support/service.js';

const GROUPS = '/scim/v2/Groups';
let api, fn, acme, rival, ids, stranger;
beforeAll(async () => {
  fn = await httpServer(() => 200);
  api = await startService({
    SCIM: 'true',
    WORKFLOW_FILE: workflowFile({ groupJoined: { http: fn.url }, groupLeft: { http: fn.url } }),
  });
  [acme, rival] = [await customer(api, 'acme'), await customer(api, 'rival')];
  ids = [];
  for (let n = 0; n < 12; n++) ids.push(await acme.user(`user${n}`));
  stranger = await rival.user('user0');
});

const values = (...places) => places.map((place) => ({ value: ids[place] ?? place }));
const create = async (displayName, more = {}) => (await acme.post(GROUPS, { displayName, ...more })).body.id;
const patch = (id, ...Operations) => acme.patch(`${GROUPS}/${id}`, { Operations });
const members = async (id) => (await acme.get(`${GROUPS}/${id}`)).body.members.map(({ value }) => ids.indexOf(value));
const find = async (filter, more = '') =>
  (await acme.get(`${GROUPS}?filter=${encodeURIComponent(filter)}${more}`)).body.Resources;

it("follows Okta's requests", async () => {
  const id = await create('Sales', { members: [] });
  await api.put(`/v1/accounts/${ids[0]}/timer`, { command: 'suspend', after: '1d' });
  const rename = { op: 'replace', value: { id, displayName: 'Sales EMEA' } };
  expect(
    await patch(id, rename, { op: 'add', path: 'members', value: [{ value: ids[0], display: 'user0' }, ...values(1)] }),
  ).toMatchObject({ status: 204, text: '' });
  await patch(
    id,
    rename,
    { op: 'add', path: 'members', value: values(0) },
    { op: 'remove', path: `members[value eq "${ids[1]}"]` },
  );
  expect(await members(id)).toEqual([0]);
  expect((await api.events(`/v1/accounts/${ids[0]}`)).slice(4)).toMatchObject([
    { type: 'GROUP_JOINED', actor: 'acme/okta', group: { id, name: 'Sales EMEA' }, timer: { command: 'suspend' } },
  ]);
  expect((await api.get(`/v1/access?id=${ids[0]}`)).body.groups).toEqual([{ id, name: 'Sales EMEA' }]);
  expect(
    (await acme.get(`/scim/v2/Users?filter=groups.value eq "${id}"`.replaceAll(' ', '%20'))).body.Resources,
  ).toMatchObject([{ id: ids[0], groups: [{ value: id, display: 'Sales EMEA' }] }]);
  expect([await idsAt(api, '/v1/groups?organization=acme'), await idsAt(api, `/v1/accounts?group=${id}`)]).toEqual([
    [id],
    [Number(ids[0])],
  ]);
  for (const action of ['groupJoined', 'groupLeft'])
    await eventually(() => fn.calls.some(({ body }) => body.group.id === id && body.action === action));

  await acme.put(`${GROUPS}/${id}`, { displayName: 'Sales', members: values(2, 3) });
  expect(await members(id)).toEqual([2, 3]);
  await patch(id, { op: 'replace', path: 'members', value: [] });
  expect(await members(id)).toEqual([]);
});

it("follows Entra's requests", async () => {
  const schemas = [
    'urn:ietf:params:scim:schemas:core:2.0:Group',
    'http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group',
  ];
  const id = await create('Ops', { schemas, externalId: 'e1', meta: { resourceType: 'Group' } });
  await patch(id, { op: 'Add', path: 'members', value: values(0, 1, 2).map((member) => ({ ...member, $ref: null })) });
  await patch(
    id,
    { op: 'Remove', path: 'members', value: values(1) },
    { op: 'Replace', path: 'displayName', value: 'Operations' },
  );
  await patch(id, { op: 'Remove', path: 'members', value: [] });
  await patch(id, { op: 'Replace', path: `members[value eq "${ids[0]}"].display`, value: 'Bob' });
  expect(await members(id)).toEqual([0, 2]);
  expect(await find('displayName eq "OPERATIONS"', '&excludedAttributes=members')).toEqual([
    { schemas: [schemas[0]], id, externalId: 'e1', displayName: 'Operations', meta: expect.anything() },
  ]);
  expect(await times(2, async (n) => (await find(`id eq "${id}" and members[value eq "${ids[n]}"]`)).length)).toEqual([
    1, 0,
  ]);
  await patch(id, { op: 'remove', path: 'members' });
  expect(await members(id)).toEqual([]);
});

it('passes over unknown members, but is not emptied by a list of nothing else', async () => {
  const id = await create('Mixed', { members: values(0, stranger, 'string id 1') });
  expectScimProblem(await patch(id, { op: 'replace', path: 'members', value: values(stranger) }), 400, 'invalidValue');
  expectScimProblem(
    await acme.put(`${GROUPS}/${id}`, { displayName: 'Renamed', members: [...values(1), {}] }),
    400,
    'invalidValue',
  );
  expect([await members(id), (await acme.get(`${GROUPS}/${id}`)).body.displayName]).toEqual([[0], 'Mixed']);
  expectScimProblem(await acme.post(GROUPS, { displayName: 'MIXED' }), 409, 'uniqueness');
  expect((await rival.post(GROUPS, { displayName: 'Mixed' })).status).toBe(201);
});

it('loses no member to racing PATCHes, keeps them through a deactivation, and ends with an erasure or its own deletion', async () => {
  const id = await create('All');
  await times(12, (n) => patch(id, { op: 'add', path: 'members', value: values(n) }));
  await acme.patch(`/scim/v2/Users/${ids[10]}`, { Operations: [{ op: 'replace', path: 'active', value: false }] });
  await acme.delete(`/scim/v2/Users/${ids[11]}`);
  expect(await members(id)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  expect((await acme.delete(`${GROUPS}/${id}`)).status).toBe(204);
  expectScimProblem(await acme.get(`${GROUPS}/${id}`), 404);
  expect((await api.types(`/v1/accounts/${ids[9]}`)).slice(-2)).toEqual(['GROUP_JOINED', 'GROUP_LEFT']);
});

describe('requests that race on two instances', () => {
  let both;
  beforeAll(async () => (both = [acme, (await startService(api.settings)).as(acme.secret)]));
  const statusesOf = (answers) => answers.map(({ status }) => status).sort();

  it('leave the members of one replacement, and not those that both kept', async () => {
    for (let round = 0; round < 5; round++) {
      const id = await create(`Replaced ${round}`, { members: values(0, 1) });
      const replace = (n) => ({ Operations: [{ op: 'replace', path: 'members', value: values(n) }] });
      await times(2, (n) => both[n].patch(`${GROUPS}/${id}`, replace(n)));
      expect(await members(id)).toHaveLength(1);
    }
  });

  it('meet If-Match only once', async () => {
    const path = `${GROUPS}/${await create('Conditional')}`;
    const condition = { 'if-match': (await acme.get(path)).headers.etag };
    const put = (n) => both[n].put(path, { displayName: 'Conditional', members: values(n) }, condition);
    expect(statusesOf(await times(2, put))).toEqual([200, 412]);
  });

  it('make one group of a name, unless they are one request under its idempotency key', async () => {
    const post = (n) => both[n].post(GROUPS, { displayName: 'Twice', members: values(n) });
    expect(statusesOf(await times(2, post))).toEqual([201, 409]);
    const repeat = (n) =>
      both[n].post(GROUPS, { displayName: 'Once', members: values(0) }, { 'idempotency-key': 'make' });
    const [first, second] = await times(2, repeat);
    expect([first.status, second.status, second.body.id]).toEqual([201, 201, first.body.id]);
    for (const each of both)
      expect((await each.delete(`${GROUPS}/${first.body.id}`, { 'idempotency-key': 'drop' })).status).toBe(204);
  });
});

it('takes over a group whose request has died, and changes its ETag when a member is erased', async () => {
  const leaver = await acme.user('leaver');
  const id = await create('Orphan');
  await query(api.databaseUrl, 'UPDATE groups SET lease = gen_random_uuid(), leased_until = $2 WHERE id = $1', [
    id,
    Date.now() + 200,
  ]);
  expect((await patch(id, { op: 'add', path: 'members', value: values(leaver) })).status).toBe(204);
  const { etag } = (await acme.get(`${GROUPS}/${id}`)).headers;
  await acme.delete(`/scim/v2/Users/${leaver}`);
  expect((await acme.get(`${GROUPS}/${id}`)).headers.etag).not.toBe(etag);
});

it('takes 20,000 members in a body, and completes a create that was cut short', async () => {
  const unknown = Array.from({ length: 19_990 }, (_, n) => ({
    value: String(1e6 + n),
    display: 'somebody.else@example.com',
  }));
  const id = await create('Large', { members: values(0) });
  await query(api.databaseUrl, 'UPDATE groups SET revision = 0 WHERE id = $1', [id]);
  expect(await create('Large', { members: [...unknown, ...values(0, 1, 2)] })).toBe(id);
  expect(await members(id)).toEqual([0, 1, 2]);
});

it('answers the repeat of a request that was cut short as its key was stored', async () => {
  const sql = (text) => query(api.databaseUrl, text);
  const repeated = async (key, send) => {
    await sql('ALTER TABLE idempotency_keys ADD CONSTRAINT cut CHECK (false) NOT VALID');
    const cut = await send({ 'idempotency-key': key });
    await sql('ALTER TABLE idempotency_keys DROP CONSTRAINT cut');
    expect(cut.status).toBe(500);
    return send({ 'idempotency-key': key });
  };
  const made = await repeated('made', (key) => acme.post(GROUPS, { displayName: 'Cut', members: values(0) }, key));
  expect(made.status).toBe(201);
  const path = `${GROUPS}/${made.body.id}`;
  for (const displayName of ['Cut', 'Renamed']) {
    const { etag } = (await acme.get(path)).headers;
    const put = (key) => acme.put(path, { displayName, members: values(1) }, { ...key, 'if-match': etag });
    expect(await repeated(displayName, put)).toMatchObject({ status: 200, body: { displayName } });
  }
  expect(await members(made.body.id)).toEqual([1]);
  expect((await repeated('dropped', (key) => acme.delete(path, key))).status).toBe(204);
  expect((await acme.get(path)).status).toBe(404);
});

it('answers one customer, and stores for it, the same whatever another has, ids aside', async () => {
  const name = fc.constantFrom('ann', 'bob', 'ann@example.com', 'n1');
  const who = fc.nat(3);
  const comparison = fc.oneof(
    name.chain((value) =>
      fc
        .constantFrom('userName eq', 'userName ne', 'emails.value eq', 'externalId eq', 'displayName sw')
        .map((test) => `${test} "${value}"`),
    ),
    who.map((n) => `id eq "USER${n}"`),
    fc.constantFrom('id pr', 'active eq true', 'groups pr', 'manager pr', 'members pr', 'id gt "0"'),
  );
  const filter = fc.oneof(
    comparison,
    fc.tuple(comparison, comparison).map(([a, b]) => `${a} or not (${b})`),
  );
  const user = fc.record({
    userName: name,
    externalId: name,
    emails: fc.constantFrom([], [{ value: 'ann@example.com' }]),
    manager: who.map((n) => `USER${n}`),
  });
  const group = fc.record({
    displayName: name,
    members: fc.array(
      who.map((n) => ({ value: `USER${n}` })),
      { maxLength: 3 },
    ),
  });
  const request = fc.oneof(
    fc.tuple(fc.constant('POST'), fc.constant('Users'), user),
    fc.tuple(fc.constant('POST'), fc.constant('Groups'), group),
    fc.tuple(fc.constant('POST'), fc.constantFrom('Users/.search', 'Groups/.search'), fc.record({ filter })),
    fc.tuple(
      fc.constantFrom('GET', 'PUT', 'PUT', 'DELETE'),
      who.map((n) => `Users/USER${n}`),
      user,
    ),
    fc.tuple(
      fc.constantFrom('GET', 'PUT', 'DELETE'),
      who.map((n) => `Groups/GROUP${n}`),
      group,
    ),
    fc.tuple(
      fc.constant('PATCH'),
      who.map((n) => `Groups/GROUP${n}`),
      group.map(({ members: value }) => ({ Operations: [{ op: 'add', path: 'members', value }] })),
    ),
  );
  const script = fc.sample(request, { seed: 2016, numRuns: 120 });

  // The same requests twice: once where the names are free and an unknown id is nobody's, then where another customer has them all.
  async function play(key, foreign) {
    const own = await customer(api, key);
    const made = { USER: [] as string[], GROUP: [] as string[] };
    const withIds = (text) =>
      text.replace(
        /(USER|GROUP)(\d)/g,
        (_match, kind, n) => (n === '3' ? undefined : made[kind].at(-1 - n)) ?? foreign[kind],
      );
    const answers: unknown[] = [];
    for (const [method, path, body] of script) {
      const answer = await own.send(
        method,
        `/scim/v2/${withIds(path)}?consistency=ACID`,
        withIds(JSON.stringify(body)),
      );
      if (answer.status === 201) made[path === 'Users' ? 'USER' : 'GROUP'].push(answer.body.id);
      answers.push([answer.status, answer.body?.totalResults, answer.text]);
    }
    const stored = (await listAt(api, `/v1/activity?organization=${key}&actor=${key}/okta&limit=200`)).map(
      ({ type, data, group: named }) => JSON.stringify([type, data, named]),
    );
    return JSON.stringify([answers, stored.map((text) => text.replace(/\d+/g, '0')).sort()], (_key, value) =>
      typeof value === 'string' ? value.replace(/\d+/g, '0').replaceAll(key, '') : value,
    );
  }
  const alone = await play('first', { USER: '999999', GROUP: '999999' });
  for (const taken of ['ann', 'bob']) await rival.user(taken, { externalId: taken, displayName: taken });
  await api.signUp({ email: 'ann@example.com', accountNumber: 'n1' });
  const foreign = {
    USER: await rival.user('ann@example.com', { emails: [{ value: 'ann@example.com' }] }),
    GROUP: (await rival.post(GROUPS, { displayName: 'ann', members: [{ value: stranger }] })).body.id,
  };
  const rivals = () => times(2, async (n) => (await rival.get(`/scim/v2/${['Users', 'Groups'][n]}`)).text);
  const before = await rivals();
  expect(JSON.parse(await play('later', foreign))).toEqual(JSON.parse(alone));
  expect(await rivals()).toEqual(before);
  for (const status of [200, 201, 204, 400, 404, 409]) expect(alone).toContain(`[${status},`);
});
