import { setImmediate as endOfTurn } from 'node:timers/promises';

/**
 * Lets the lookups from one turn of the event loop share a request, since a round trip costs far more than a row.
 * `load` answers with a value for each key, in the keys' order.
 */
export function batched<Key, Value>(
  load: (keys: Key[]) => Promise<(Value | undefined)[]>,
): (key: Key) => Promise<Value | undefined> {
  let keys: Key[] = [];
  let values: Promise<(Value | undefined)[]>;
  return async (key) => {
    const index = keys.push(key) - 1;
    if (index === 0) {
      values = endOfTurn().then(() => {
        // Closed before it is sent, so that nobody gets a value that was read before they asked.
        const closed = keys;
        keys = [];
        return load(closed);
      });
    }
    return (await values)[index];
  };
}

/** The same for rows that come in any order. */
export function batchedById<Row extends { id: number }>(
  load: (ids: number[]) => Promise<Row[]>,
): (id: number) => Promise<Row | undefined> {
  return batched(async (ids: number[]) => {
    const byId = new Map((await load(ids)).map((row) => [row.id, row]));
    return ids.map((id) => byId.get(id));
  });
}
