import { setTimeout as sleep } from 'node:timers/promises';
import { inLanes } from '../../src/scheduling/in-lanes.js';

const ITEMS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const TWO_BY_TWO = { lanes: 2, atOnce: 2 };

/** Work in which the part that starts with 1 ends as `first` says, once another has begun, and that other outlasts it. */
function race(first) {
  const [ended, began] = [[], []];
  const work = async (part) => {
    began.push(part);
    if (part[0] === 1) {
      while (began.length < 2) await sleep(1);
      return first();
    }
    await sleep(50);
    ended.push(part);
    return true;
  };
  return { began, ended, done: inLanes(ITEMS, TWO_BY_TWO, work) };
}

it('does each item once, with as many parts under way as there are lanes', async () => {
  const parts = [];
  let [busy, most] = [0, 0];
  await inLanes(ITEMS, TWO_BY_TWO, async (part) => {
    parts.push(part);
    most = Math.max(most, ++busy);
    await sleep(10);
    busy--;
    return true;
  });
  expect(parts).toEqual([[1, 2], [3, 4], [5, 6], [7, 8], [9]]);
  expect(most).toBe(2);
});

it('begins no part after a no, and waits for the one under way', async () => {
  const { began, ended, done } = race(() => false);
  await done;
  expect([began.length, ended]).toEqual([2, [[3, 4]]]);
});

it('begins no part after a failure, and throws it once the one under way has ended', async () => {
  const { began, ended, done } = race(() => Promise.reject(new Error('The connection broke')));
  await expect(done).rejects.toThrow('The connection broke');
  expect([began.length, ended]).toEqual([2, [[3, 4]]]);
});
