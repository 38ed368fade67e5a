import assert from 'node:assert/strict';
import { times } from '../test/support/client.js';
import { largeBusiness, startBusiness } from './business.js';
import { interleave } from './load.js';
import { table, verdict } from './report.js';
import { seededFields } from './seed.js';
import { randomBelow, read } from './workloads.js';

/** These 10,000 people come again and again. */
export const regularsOf = ({ size }) =>
  Array.from({ length: 10_000 }, (_, n) => 1 + Math.floor((n * size) / 10_000) + (n % (size / 10_000)));

export function checkAccess(ids, method, questionFor) {
  return async (call) => {
    const question = questionFor(ids[randomBelow(ids.length)]);
    const answer = await (method === 'GET'
      ? call(method, `/v1/access?${new URLSearchParams(question).toString()}`, 200)
      : call(method, '/v1/access', 200, question));
    assert.ok(answer.allowed);
  };
}

const found = (pathFor) => (service) => async (call) => {
  const body = await call('GET', pathFor(5 * (1 + randomBelow(service.size / 10))), 200);
  assert.ok((body.Resources ?? Object.values(body._embedded)[0]).length > 0);
};

function command() {
  let turn = 0;
  return async (call) => {
    await call('POST', `/v1/organizations/o0/commands/${['suspend', 'activate'][turn++ % 2]}`, 200);
  };
}

/** Each call adds someone, or takes them out again. */
function joinGroup({ group }) {
  let turn = 0;
  return (call) => {
    const [op, value] = [turn % 2 ? 'remove' : 'add', String(5 + 20 * ((turn++ >> 1) % 400))];
    return call('PATCH', `/scim/v2/Groups/${group}`, 204, {
      Operations: [{ op, path: 'members', value: [{ value }] }],
    });
  };
}

// Name, step, and the organization whose key it needs.
const GROWING = [
  ['A page of its members', found((id) => `/v1/accounts?organization=o0&after=${id}`)],
  ['A search among them', found((id) => `/v1/accounts?organization=o0&q=${seededFields(id).lastName}`)],
  ['Its activity', found(() => '/v1/activity?organization=o0')],
  ["A small customer's SCIM page and count", found(() => '/scim/v2/Users?count=50'), 'o1'],
  ['Joining or leaving its group', joinGroup, 'o0'],
  ["The largest organization's command", command],
];

export async function organizations(rig) {
  const services = [await startBusiness(rig, 10_000), await largeBusiness(rig)];
  const [, { url }] = services;
  const ids = regularsOf(services[1]);
  const steps = [
    read(ids),
    checkAccess(ids, 'GET', (id) => ({ id })),
    checkAccess(ids, 'GET', (id) => ({ accountNumber: `N${id}` })),
  ];
  const [plain, ...checks] = await interleave(
    steps.map((step) => ({ url, step })),
    { rounds: 48, warmUp: 48, seconds: 0.25 },
  );
  const accessRow = table('Access checks', 'By', 'Requests/s', 'Times a read by id', 'Target');
  for (const [index, check] of checks.entries()) {
    const ratio = check.against(plain, 'rate');
    accessRow(['`id`', '`accountNumber`'][index], check.rate, ratio, verdict(ratio >= 0.8, 0.8));
  }

  const row = table('Organizations', 'Workload', 'p50 ms at 10,000', 'p50 ms at 1,000,000', 'Ratio', 'Target');
  for (const [name, stepFor, organization] of GROWING) {
    const sides = await times(2, async (n) => ({
      url: services[n].url,
      step: stepFor(services[n]),
      key:
        organization && (await services[n].post('/v1/keys', { name: 'okta', scope: 'scim', organization })).body.secret,
    }));
    const [small, large] = await interleave(sides, { rounds: 5, warmUp: 3, seconds: 0.4, connections: 1 });
    const ratio = large.against(small, 'p50');
    row(name, small.p50, large.p50, ratio, verdict(ratio <= 1.5, 1.5));
  }
  await services[1].post('/v1/organizations/o0/commands/activate');
  await services[0].stop();
}
