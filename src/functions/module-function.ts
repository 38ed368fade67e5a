import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../errors.js';
import type { Call } from './call.js';
import { FunctionFailure } from './function-failure.js';
import type { FromThread, ThreadData, ToThread } from './module-thread.js';

const LOAD_TIMEOUT_MS = 30_000;
const STUCK_AFTER_MS = 1000;

interface Pending {
  call: Call;
  settle: (failure?: FunctionFailure) => void;
  timer?: NodeJS.Timeout;
  isOverdue?: boolean;
}

/**
 * A module's default export, run in a thread of its own so that an endless loop or a crash there cannot stop the
 * service. All calls share the thread, and with it the module's state and connections. When one call brings the thread
 * down, that call fails, and the others start again in a new thread.
 */
export class ModuleFunction {
  private thread?: Worker;
  private running: BigInt64Array = new BigInt64Array(1);
  private readonly pending = new Map<bigint, Pending>();
  private lastKey = 0n;

  constructor(private readonly path: string) {}

  /** Throws if the module cannot be imported or exports no function. */
  async load(): Promise<void> {
    await once(this.runningThread(), 'message', { signal: AbortSignal.timeout(LOAD_TIMEOUT_MS) });
  }

  call(call: Call, cancel?: AbortSignal): Promise<void> {
    const key = ++this.lastKey;
    cancel?.addEventListener('abort', () => this.pending.has(key) && this.send({ kind: 'abort', key }));
    return new Promise((resolve, reject) => {
      this.dispatch(key, { call, settle: (failure) => (failure ? reject(failure) : resolve()) });
    });
  }

  close(): void {
    void this.thread?.terminate();
    this.thread = undefined;
  }

  private dispatch(key: bigint, { call, settle }: Pending): void {
    const pending: Pending = { call, settle };
    this.pending.set(key, pending);
    this.send({ kind: 'call', key, id: call.id, payload: call.payload });
    pending.timer = setTimeout(() => {
      // A thread that is alive answers this, which settles the call.
      this.send({ kind: 'abort', key });
      pending.isOverdue = true;
      pending.timer = setTimeout(() => this.judgeStuck(pending), STUCK_AFTER_MS);
    }, call.timeoutMs);
  }

  private judgeStuck(overdue: Pending): void {
    const blocker = this.pending.get(Atomics.load(this.running, 0));
    // The call that has the thread may take all of its own time.
    if (blocker && !blocker.isOverdue) overdue.timer?.refresh();
    else this.replaceThread([blocker ?? overdue], FunctionFailure.timeout(overdue.call.timeoutMs));
  }

  private replaceThread(culprits: Pending[], failure: FunctionFailure): void {
    this.close();
    for (const [key, pending] of [...this.pending]) {
      clearTimeout(pending.timer);
      if (culprits.includes(pending)) this.settle(key, failure);
      else this.dispatch(key, pending);
    }
  }

  private settle(key: bigint, failure?: FunctionFailure): void {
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
    this.running = new BigInt64Array(new SharedArrayBuffer(8));
    const workerData: ThreadData = { path: this.path, running: this.running };
    const thread = new Worker(new URL('module-thread.js', import.meta.url), { workerData });
    const crashed = (cause: string): void => {
      if (this.thread !== thread) return;
      const culprit = this.pending.get(Atomics.load(this.running, 0));
      this.replaceThread(
        culprit ? [culprit] : [...this.pending.values()],
        new FunctionFailure('The module crashed', cause),
      );
    };
    thread.on('error', (error) => crashed(messageOf(error)));
    thread.on('exit', (code) => crashed(`exit code ${code}`));
    thread.on('message', (message: FromThread) => {
      if (this.thread !== thread || message.kind === 'ready') return;
      const { key, kind, error } = message;
      if (kind === 'aborted') this.settle(key, FunctionFailure.timeout(this.pending.get(key)?.call.timeoutMs ?? 0));
      else this.settle(key, error && FunctionFailure.thrown(error.name, error.message));
    });
    return (this.thread = thread);
  }
}
