import { createHmac } from 'node:crypto';
import { Paddle } from '@paddle/paddle-node-sdk';
import fc from 'fast-check';
import Stripe from 'stripe';
import { Webhook } from 'svix';
import { listAt, ORGANIZATIONS } from '../support/business.js';
import { times } from '../support/client.js';
import { expectProblem } from '../support/expect.js';
import { dump, query } from '../support/postgres.js';
import { eventually } from '../support/processes.js';
import { httpServer, tcpProxy } from '../support/servers.js';
import { lifecycleFile, metric, startService } from '../support/service.js';

const SECRET = 'whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw';
const PLANS = ['A', 'B', 'C'];
let api, other, guardAnswer;
beforeAll(async () => {
  const guard = await httpServer(() => guardAnswer);
  const byNumber = {
    secret: SECRET,
    account: { accountNumber: 'data.user' },
    rules: PLANS.map((plan) => ({ type: plan, command: `to${plan}` })),
  };
  const WORKFLOW_FILE = lifecycleFile({
    commands: Object.fromEntries(PLANS.map((plan) => [`to${plan}`, { from: 'any', to: plan }])),
    organizations: {
      ...ORGANIZATIONS,
      commands: { ...ORGANIZATIONS.commands, cutOff: { ...ORGANIZATIONS.commands.cutOff, guard: { http: guard.url } } },
    },
    webhooks: {
      stripe: {
        signature: 'stripe',
        secret: ['${UNSET_OLD_SECRET:-}', 'other', SECRET],
        organization: { externalId: 'data.object.customer' },
        rules: [
          { type: 'invoice.payment_failed', command: 'lapse' },
          { type: 'customer.subscription.updated', when: { 'data.object.status': 'unpaid' }, command: 'cutOff' },
          { type: 'invoice.paid', unless: { 'data.object.total': 0 }, command: 'recover' },
          { type: 'customer.subscription.deleted', command: 'archive' },
        ],
      },
      paddle: { signature: 'paddle', ...byNumber },
      clerk: { signature: 'standard', ...byNumber },
      own: { signature: 'stripe', ...byNumber, id: 'meta.id', type: 'meta.kind', time: 'meta.at' },
    },
  });
  api = await startService({ WORKFLOW_FILE });
  other = await startService(api.settings);
});

let serial = 0;
const eventOf = (type, customer, created, object = {}) => ({
  id: `evt_${++serial}`,
  type,
  created: 1_790_000_000 + created,
  data: { object: { customer, email: 'marker@example.com', ...object } },
});
function post(event, { to = api, name = 'stripe', ...signing } = {}) {
  const payload = JSON.stringify(event, null, 2);
  return to.post(`/v1/webhooks/${name}`, payload, {
    'stripe-signature': Stripe.webhooks.generateTestHeaderString({ payload, secret: SECRET, ...signing }),
  });
}
const outcomes = async (...events) => {
  const all: string[] = [];
  for (const event of events) all.push((await post(event)).body.outcome);
  return all.join(' ');
};
async function company() {
  const key = `cus_${++serial}`;
  await api.post('/v1/organizations', { key, externalId: key });
  const [failed, unpaid, paid, deleted] = [
    'invoice.payment_failed',
    'customer.subscription.updated',
    'invoice.paid',
    'customer.subscription.deleted',
  ].map(
    (type) =>
      (time, object = {}) =>
        eventOf(type, key, time, { status: 'unpaid', ...object }),
  );
  return {
    key,
    failed,
    unpaid,
    paid,
    deleted,
    status: async () => (await api.get(`/v1/organizations/${key}`)).body.status.slice(13),
  };
}
function svix(id, event, to = api) {
  const [payload, now] = [JSON.stringify(event), new Date()];
  return to.post('/v1/webhooks/clerk', payload, {
    'svix-id': id,
    'svix-timestamp': Math.floor(now.getTime() / 1000),
    'svix-signature': `v1,AAAA ${new Webhook(SECRET).sign(id, now, payload)}`,
  });
}

it("lapses, cuts off and recovers a company on Stripe's events, however they are repeated", async () => {
  const { key, failed, unpaid, paid, status } = await company();
  const first = failed(1);
  expect(
    await outcomes(
      first,
      first,
      unpaid(2, { status: 'active' }),
      unpaid(4),
      failed(3),
      paid(5, { total: 0 }),
      paid(6),
      first,
      unpaid(5),
    ),
  ).toBe('applied duplicate ignored applied late ignored applied duplicate late');
  expect(await status()).toBe('ACTIVE');
  expect((await api.events(`/v1/organizations/${key}`))[1]).toMatchObject({
    actor: 'webhook:stripe',
    reason: `invoice.payment_failed ${first.id}`,
  });
  expect((await listAt(api, '/v1/webhooks/stripe/deliveries?outcome=applied')).at(-1)).toMatchObject({
    id: first.id,
    type: first.type,
    time: first.created * 1000,
    organization: key,
  });
  expect(await metric(api, 'account_webhook_deliveries_total{webhook="stripe",outcome="late"}')).toBe(2);
  expect((await dump(api.databaseUrl)) + api.output).not.toContain('marker');
});

it('remembers an event that changed nothing, orders one second by the rules, and still takes an overtaken cancellation', async () => {
  const { failed, paid, deleted, status } = await company();
  expect(await outcomes(paid(5), failed(4), failed(5), deleted(3))).toBe('notAllowed late late applied');
  expect(await status()).toBe('ARCHIVED');
});

it('takes an event again only if its target was unknown, or a repeat could mend it', async () => {
  const early = eventOf('invoice.payment_failed', 'cus_new', 1);
  expect(await outcomes(early)).toBe('unknown');
  await api.post('/v1/organizations', { key: 'new', externalId: 'cus_new' });
  expect(await outcomes(early)).toBe('applied');
  const cutOff = eventOf('customer.subscription.updated', 'cus_new', 2, { status: 'unpaid' });
  guardAnswer = 500;
  expectProblem(await post(cutOff), 503, 'GUARD_UNAVAILABLE');
  guardAnswer = 422;
  expect(await outcomes(cutOff, cutOff)).toBe('vetoed duplicate');
});

it("takes Paddle's and Svix's signatures", async () => {
  const path = await api.signUp({ accountNumber: 'u1' });
  const payload = JSON.stringify({
    event_id: 'evt_p',
    event_type: 'A',
    occurred_at: '2026-04-12T10:18:49.621022Z',
    data: { user: 'u1' },
  });
  const ts = Math.floor(Date.now() / 1000);
  const signature = `ts=${ts};h1=00;h1=${createHmac('sha256', SECRET).update(`${ts}:${payload}`).digest('hex')}`;
  // Paddle's library cannot sign, but it can say whether this is right.
  expect(await new Paddle('unused').webhooks.isSignatureValid(payload, SECRET, signature)).toBe(true);
  expect((await api.post('/v1/webhooks/paddle', payload, { 'paddle-signature': signature })).body).toEqual({
    outcome: 'applied',
  });
  expect((await svix('msg_1', { type: 'B', data: { user: 'u1' }, padding: 'x'.repeat(900_000) })).body).toEqual({
    outcome: 'applied',
  });
  expect((await api.types(path)).slice(3)).toEqual(['A', 'B']);
  expectProblem(await svix('msg_2', { data: {} }), 400, 'VALIDATION_FAILED');
});

it('reads an event by paths of your own, and takes no more than 1 MiB', async () => {
  await api.signUp({ accountNumber: 'u2' });
  const event = { meta: { id: 'own_1', kind: 'C', at: '2026-01-01T00:00:00Z' }, data: { user: 'u2' } };
  await post(event, { name: 'own' });
  expect(await listAt(api, '/v1/webhooks/own/deliveries')).toMatchObject([
    { id: 'own_1', type: 'C', time: Date.UTC(2026, 0), outcome: 'applied' },
  ]);
  expectProblem(await post({ ...event, padding: 'x'.repeat(2 ** 20) }, { name: 'own' }), 413, 'PAYLOAD_TOO_LARGE');
});

it("forgets an event only after a month, and never its target's newest", async () => {
  const { failed, paid } = await company();
  const [old, recent, newest] = [failed(1), failed(2), paid(3)];
  await outcomes(old, recent, newest);
  const age = (days, { id }) =>
    query(api.databaseUrl, 'UPDATE deliveries SET received_at = $1 WHERE id = $2', [
      Date.now() - days * 86_400_000,
      id,
    ]);
  await Promise.all([age(40, old), age(31, recent), age(40, newest)]);
  // A worker purges when it starts.
  await startService(api.settings);
  await eventually(
    async () => (await query(api.databaseUrl, 'SELECT FROM deliveries WHERE id = $1', [old.id])).length === 0,
  );
  expect(await outcomes(old, recent, newest)).toBe('late duplicate duplicate');
});

it("refuses a stranger without the database, and without using up the sender's rate", async () => {
  const link = await tcpProxy(api.databaseUrl);
  const to = await startService({ ...api.settings, ROLE: 'web', DATABASE_URL: link.url, RATE_LIMIT: 10 });
  const event = eventOf('other', 'nobody', 1);
  link.cut();
  for (const signing of [{ secret: 'wrong' }, { timestamp: Math.floor(Date.now() / 1000) - 301 }, { payload: '{}' }])
    expectProblem(await post(event, { to, ...signing }), 401, 'UNAUTHENTICATED');
  expectProblem(await to.post('/v1/webhooks/stripe', event), 401, 'UNAUTHENTICATED');
  link.mend();
  const emptyKey = `t=${Math.floor(Date.now() / 1000)},v1=${createHmac('sha256', '')
    .update(`${Math.floor(Date.now() / 1000)}.{}`)
    .digest('hex')}`;
  const flood = await times(60, () => to.post('/v1/webhooks/stripe', '{}', { 'stripe-signature': emptyKey }));
  expect([...new Set(flood.map(({ status }) => status))].sort()).toEqual([401, 429]);
  expect((await post(event, { to })).body).toEqual({ outcome: 'ignored' });
});

it('ends as the newest event says, in any order, with repeats, on two instances', async () => {
  const deliveries = fc
    .array(fc.constantFrom(...PLANS), { minLength: 2, maxLength: 6 })
    .chain((types) =>
      fc.tuple(
        fc.constant(types),
        fc.shuffledSubarray([...types.keys(), ...types.keys()], { minLength: types.length * 2 }),
      ),
    );
  const property = fc.asyncProperty(deliveries, async ([types, order]) => {
    const user = `n${++serial}`;
    const path = await api.signUp({ accountNumber: user });
    const answers = await Promise.all(
      order.map((n, place) =>
        svix(
          `${user}-${n}`,
          { type: types[n], timestamp: 1_790_000_000_000 + n, data: { user } },
          [api, other][place % 2],
        ),
      ),
    );
    expect(answers.filter(({ body }) => body.outcome === 'duplicate')).toHaveLength(types.length);
    expect((await api.get(path)).body.status).toBe(`ACCOUNT_${types.at(-1)}`);
  });
  await fc.assert(property, { seed: 2016, numRuns: 30, endOnFailure: true });
});
