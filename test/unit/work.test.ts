import { Places } from '../../src/accounts/leases/places.js';
import { workLeftBy } from '../../src/accounts/leases/work.js';
import { WorkflowPlan } from '../../src/accounts/plan/workflow-plan.js';

const rules = { hasWork: (action) => action !== 'idle', supersedes: (action) => action === 'urgent' };
const eventsFrom = (first, actions) => actions.map((action, index) => ({ action, sequence: first + index }));
const lease = { token: 't', sequence: 4 };

it.each([
  [[null], { kind: 'none' }],
  [['idle', null], { kind: 'none' }],
  [['idle', 'busy'], { kind: 'queue', next: { action: 'busy', sequence: 6 } }],
  [['busy', 'urgent'], { kind: 'queue', next: { action: 'busy', sequence: 5 }, superseding: [6] }],
])('events with the actions %j leave %j', (actions, work) => {
  expect(workLeftBy(eventsFrom(5, actions), rules)).toEqual(work);
});

it.each([
  ['ends the workflow if its last action is idle', 5, ['busy', 'idle'], undefined],
  ['goes on with its last action', 5, ['busy', 'busy'], 6],
  ['goes on with an edit that came in between', 6, ['idle'], 5],
])('a follow-up %s', (_name, first, actions, next) => {
  expect(workLeftBy(eventsFrom(first, actions), rules, { lease })).toEqual({ kind: 'complete', lease, next });
});

it('gives a function half of the places, frees each only once, and never makes other work wait', () => {
  const call = (target) => ({ function: { kind: 'http' as const, target } });
  const plan = new WorkflowPlan({
    actions: new Map([
      ['accountCreated', call('a')],
      ['accountUpdated', call('b')],
      ['accountSuspended', call('c')],
    ]),
  });
  const places = new Places(plan, 4, () => undefined);
  const taken = ['Created', 'Created', 'Created', 'Updated', 'Updated', 'Suspended', 'Confirmed'].map((name) =>
    places.take(`account${name}`),
  );
  expect(taken.map(Boolean)).toEqual([true, true, false, true, true, false, true]);
  for (let n = 0; n < 2; n++) taken[0]!.release();
  expect(places.roomFor('accountSuspended')).toBe(1);
});
