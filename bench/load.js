import { Client } from 'undici';

export const CONNECTIONS = 32;

/** One keep-alive connection. It uses undici's lowest level, because the load shares the cores with what it measures. */
export function connect(url, key) {
  const client = new Client(url);
  const call = (method, path, expectedStatus, body) =>
    new Promise((resolve, reject) => {
      const chunks = [];
      let status;
      const headers = {
        ...(body && { 'content-type': 'application/json' }),
        ...(key && { authorization: `Bearer ${key}` }),
      };
      client.dispatch(
        { method, path, headers, body: body && JSON.stringify(body) },
        {
          onRequestStart: () => undefined,
          onResponseStart: (_controller, code) => (status = code),
          onResponseData: (_controller, chunk) => chunks.push(chunk),
          onResponseError: (_controller, error) => reject(error),
          onResponseEnd: () => {
            const text = Buffer.concat(chunks).toString();
            if (status === expectedStatus) resolve(text && JSON.parse(text));
            else reject(new Error(`${method} ${path} answered ${status}: ${text}`));
          },
        },
      );
    });
  return { call, close: () => client.close() };
}

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

export function median(values) {
  return percentile(values, 0.5);
}

/** Repeats `step` on every connection for a time. A step checks its answer, and a wrong one ends the run. */
async function slice(lanes, step, seconds) {
  const times = [];
  const start = performance.now();
  const loop = async ({ call }, lane) => {
    while (performance.now() - start < seconds * 1000) {
      const before = performance.now();
      await step(call, lane);
      times.push(performance.now() - before);
    }
  };
  await Promise.all(lanes.map(loop));
  const rate = (times.length * 1000) / (performance.now() - start);
  return { rate, p50: median(times), p99: percentile(times, 0.99) };
}

/**
 * The contenders take turns in slices of a second, since a shared machine's speed drifts within a minute. Answers with
 * each one's medians, and `against(other, key)`: the median of the ratios between slices of the same round.
 */
export async function interleave(contenders, { rounds = 5, warmUp = 1, connections = CONNECTIONS, seconds = 1 } = {}) {
  const sides = contenders.map(({ url, step, key }) => ({
    step,
    lanes: Array.from({ length: connections }, () => connect(url, key)),
    slices: [],
  }));
  for (let round = -warmUp; round < rounds; round++) {
    for (const { lanes, step, slices } of sides) {
      const result = await slice(lanes, step, seconds);
      if (round >= 0) slices.push(result);
    }
  }
  await Promise.all(sides.flatMap(({ lanes }) => lanes.map(({ close }) => close())));
  return sides.map(({ slices }) => ({
    slices,
    ...Object.fromEntries(['rate', 'p50', 'p99'].map((key) => [key, median(slices.map((each) => each[key]))])),
    against: (other, key) => median(slices.map((each, round) => each[key] / other.slices[round][key])),
  }));
}
