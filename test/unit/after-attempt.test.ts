import { WorkflowPlan } from '../../src/accounts/plan/workflow-plan.js';
import { afterAttempt } from '../../src/accounts/workflows/after-attempt.js';

const after = (attempt, failure, changes = {}, chance = 0) =>
  afterAttempt('accountCreated', { ...new WorkflowPlan().of('accountCreated'), ...changes }, attempt, failure, chance);

it('goes on with the follow-up after a success, however late', () => {
  expect(after(20, undefined)).toEqual({ kind: 'go on', command: 'confirm' });
});

it('doubles the wait, and adds up to a quarter', () => {
  expect([after(3, {}), after(3, {}, {}, 1)]).toEqual([4000, 5000].map((waitMs) => ({ kind: 'retry', waitMs })));
});

it('waits at most an hour, or as long as Retry-After asks, up to a day', () => {
  expect(after(5000, {}, { attempts: 9999 })).toMatchObject({ waitMs: 3_600_000 });
  expect(after(1, { retryAfterMs: 7_200_000 })).toMatchObject({ waitMs: 7_200_000 });
  expect(after(1, { retryAfterMs: 1e12 })).toMatchObject({ waitMs: 86_400_000 });
});

it('fails after the last attempt, or at once after a refusal', () => {
  expect([after(20, {}), after(1, { refused: true })]).toEqual([{ kind: 'fail' }, { kind: 'fail' }]);
});

it('compensates in place of failing, and says why', () => {
  const plan = { compensate: 'reject' };
  expect(after(20, {}, plan)).toEqual({
    kind: 'compensate',
    command: 'reject',
    reason: 'accountCreated failed after 20 attempts',
  });
  expect(after(1, { refused: true }, plan)).toMatchObject({ reason: 'accountCreated was refused' });
});
