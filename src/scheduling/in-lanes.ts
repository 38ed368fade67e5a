import { setImmediate } from 'node:timers/promises';

/**
 * Works through `items` in parts of `atOnce`. Each lane starts in a turn of its own, so that the database reads and
 * writes for one while this process decides for another. Once `work` has failed or answered false, no further part
 * begins, and those that have begun are waited for.
 */
export async function inLanes<Item>(
  items: Item[],
  { lanes, atOnce }: { lanes: number; atOnce: number },
  work: (part: Item[]) => Promise<boolean>,
): Promise<void> {
  const left = [...items];
  const running = Array.from({ length: lanes }, async (_, lane) => {
    try {
      for (let turn = 0; turn < lane; turn++) await setImmediate();
      while (left.length > 0) if (!(await work(left.splice(0, atOnce)))) break;
    } finally {
      left.length = 0;
    }
  });
  throwFirstFailure(await Promise.allSettled(running));
}

export function throwFirstFailure(settled: PromiseSettledResult<unknown>[]): void {
  const failure = settled.find((result) => result.status === 'rejected');
  if (failure) throw failure.reason;
}
