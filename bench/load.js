import { Client } from 'undici';

export const CONNECTIONS = 32;

/** One keep-alive connection. It uses undici's lowest level, because the load shares the cores with what it measures. */
export function connect(url) {
  const client = new Client(url);
  const call = (method, path, expectedStatus, body) =>
    new Promise((resolve, reject) => {
      const chunks = [];
      let status;
      const headers = body && { 'content-type': 'application/json' };
      client.dispatch(
        { method, path, headers, body: body && JSON.stringify(body) },
        {
          onRequestStart: () => undefined,
          onResponseStart: (_controller, code) => (status = code),
          onResponseData: (_controller, chunk) => chunks.push(chunk),
          onResponseError: (_controller, error) => reject(error),
          onResponseEnd: () => {
            const text = Buffer.concat(chunks).toString();
            if (status === expectedStatus) resolve(JSON.parse(text));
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

/** Repeats `step` on every connection for a time. A step checks its answer, and a wrong one ends the run. */
export async function drive(url, step, seconds, connections = CONNECTIONS) {
  const times = [];
  const start = performance.now();
  const loop = async (_, lane) => {
    const { call, close } = connect(url);
    while (performance.now() - start < seconds * 1000) {
      const before = performance.now();
      await step(call, lane);
      times.push(performance.now() - before);
    }
    await close();
  };
  await Promise.all(Array.from({ length: connections }, loop));
  const rate = (times.length * 1000) / (performance.now() - start);
  return { rate, p50: percentile(times, 0.5), p99: percentile(times, 0.99) };
}

/** A warm-up, then three rounds in which the contenders take turns. Answers with each one's medians. */
export async function interleave(contenders, seconds, connections) {
  const rounds = contenders.map(() => []);
  for (let round = 0; round <= 3; round++) {
    for (const [index, { url, step }] of contenders.entries()) {
      const result = await drive(url, step, seconds, connections);
      if (round > 0) rounds[index].push(result);
    }
  }
  const median = (results, key) =>
    percentile(
      results.map((result) => result[key]),
      0.5,
    );
  return rounds.map((results) => ({
    rate: median(results, 'rate'),
    p50: median(results, 'p50'),
    p99: median(results, 'p99'),
  }));
}
