import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../errors.js';
import type { Call } from './call.js';
import { FunctionFailure } from './function-failure.js';
import type { FromThread, ToThread } from './module-thread.js';

const LOAD_TIMEOUT_MS = 30_000;
const STUCK_AFTER_MS = 1000;

interface Pending {
  call: Call;
  settle: (failure?: FunctionFailure) => void;
  timer?: NodeJS.Timeout;
}

/**
 * A module's default export, run in a thread of its own so that an endless loop or a crash there cannot stop the
 * service. All calls share the thread, and with it the module's state and connections.
 */
export class ModuleFunction {
  private thread?: Worker;
  private stuckTimer?: NodeJS.Timeout;
  private readonly pending = new Map<number, Pending>();
  private lastKey = 0;

  constructor(private readonly path: string) {}

  /** Throws if the module cannot be imported or exports no function. */
  async load(): Promise<void> {
    await once(this.runningThread(), 'message', { signal: AbortSignal.timeout(LOAD_TIMEOUT_MS) });
  }

  call(call: Call): Promise<void> {
    return new Promise((resolve, reject) => {
      this.dispatch(++this.lastKey, { call, settle: (failure) => (failure ? reject(failure) : resolve()) });
    });
  }

  close(): void {
    clearTimeout(this.stuckTimer);
    void this.thread?.terminate();
    this.thread = this.stuckTimer = undefined;
  }

  private dispatch(key: number, pending: Pending): void {
    const { id, payload, timeoutMs } = pending.call;
    this.pending.set(key, pending);
    clearTimeout(pending.timer);
    pending.timer = setTimeout(() => this.timeOut(key, timeoutMs), timeoutMs);
    this.send({ kind: 'call', key, id, payload });
  }

  private timeOut(key: number, timeoutMs: number): void {
    this.send({ kind: 'abort', key });
    // While the thread may be stuck, the first call to time out takes the blame, and the others wait for the verdict.
    if (this.stuckTimer) return void this.pending.get(key)?.timer?.refresh();
    this.settle(key, FunctionFailure.timeout(timeoutMs));
    this.stuckTimer = setTimeout(() => {
      this.close();
      for (const [waiting, pending] of this.pending) this.dispatch(waiting, pending);
    }, STUCK_AFTER_MS);
  }

  private settle(key: number, failure?: FunctionFailure): void {
    const pending = this.pending.get(key);
    this.pending.delete(key);
    clearTimeout(pending?.timer);
    pending?.settle(failure);
  }

  private send(message: ToThread): void {
    this.runningThread().postMessage(message);
  }

  private runningThread(): Worker {
    if (this.thread) return this.thread;
    const thread = new Worker(new URL('module-thread.js', import.meta.url), { workerData: this.path });
    const crashed = (cause: string): void => {
      if (this.thread !== thread) return;
      this.close();
      for (const key of this.pending.keys()) this.settle(key, new FunctionFailure(`The module crashed: ${cause}`));
    };
    thread.on('error', (error) => crashed(messageOf(error)));
    thread.on('exit', (code) => crashed(`exit code ${code}`));
    thread.on('message', (message: FromThread) => {
      clearTimeout(this.stuckTimer);
      this.stuckTimer = undefined;
      if (message.kind !== 'done') return;
      this.settle(message.key, message.error && FunctionFailure.thrown(message.error.name, message.error.message));
    });
    return (this.thread = thread);
  }
}
