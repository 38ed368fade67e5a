import { AsyncLocalStorage } from 'node:async_hooks';
import { pathToFileURL } from 'node:url';
import { parentPort, workerData } from 'node:worker_threads';

export type ToThread = { kind: 'call'; key: number; id: string; payload: object } | { kind: 'abort'; key: number };

export type FromThread =
  { kind: 'ready' } | { kind: 'alive' } | { kind: 'done'; key: number; error?: { name: string; message: string } };

type Handler = (payload: object, context: { id: string; signal: AbortSignal }) => unknown;

const send = (message: FromThread): void => parentPort?.postMessage(message);

const { default: handler } = (await import(pathToFileURL(workerData as string).href)) as { default: unknown };
if (typeof handler !== 'function') throw new Error('its default export is not a function');

const aborters = new Map<number, AbortController>();
const currentCall = new AsyncLocalStorage<number>();

function fail(key: number | undefined, thrown: unknown): void {
  if (key === undefined) return console.error('Uncaught error in', workerData, 'outside any call');
  const { name = 'Error', message = thrown } = Object(thrown) as { name?: unknown; message?: unknown };
  send({ kind: 'done', key, error: { name: String(name), message: String(message).slice(0, 1000) } });
}

// An error thrown from a timer, or a promise that nobody awaits, fails the call that caused it and no other.
process.on('uncaughtException', (error) => fail(currentCall.getStore(), error));
process.on('unhandledRejection', (error) => fail(currentCall.getStore(), error));

async function run(key: number, id: string, payload: object): Promise<void> {
  const aborter = new AbortController();
  aborters.set(key, aborter);
  try {
    await (handler as Handler)(payload, { id, signal: aborter.signal });
    send({ kind: 'done', key });
  } catch (error) {
    fail(key, error);
  } finally {
    aborters.delete(key);
  }
}

parentPort?.on('message', (message: ToThread) => {
  if (message.kind === 'call') return void currentCall.run(message.key, run, message.key, message.id, message.payload);
  send({ kind: 'alive' });
  currentCall.run(message.key, () => aborters.get(message.key)?.abort());
  aborters.delete(message.key);
});
send({ kind: 'ready' });
