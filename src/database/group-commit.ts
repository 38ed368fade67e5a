import { setImmediate as endOfTurn } from 'node:timers/promises';
import { mayBeOneWritesFault } from './failures.js';

const LARGEST_BATCH = 500;
const SMALLEST_HALF = 16;
// Two batches in flight are no faster than one. But one that has taken this long is waiting for something.
const OVERDUE_MS = 50;

interface Waiting<Write, Result> {
  write: Write;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

/**
 * Gathers the writes that arrive in one turn of the event loop, or while a batch is in flight, into batches of one
 * statement and one commit each. `send` answers with a result for each write, in their order.
 */
export class GroupCommit<Write, Result> {
  private readonly waiting: Waiting<Write, Result>[] = [];
  private isSending = false;
  private lastLoad?: Promise<unknown>;

  constructor(private readonly send: (writes: Write[]) => Promise<Result[]>) {}

  add(write: Write): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ write, resolve, reject });
      if (!this.isSending) void this.sendAll();
    });
  }

  /** Says that more writes are likely once `load` settles. A small batch waits for them, or they would wait for it. */
  expectAfter(load: Promise<unknown>): void {
    this.lastLoad = load;
  }

  private async sendAll(): Promise<void> {
    this.isSending = true;
    await endOfTurn();
    while (this.waiting.length > 0) {
      if (this.lastLoad && this.waiting.length < SMALLEST_HALF) await settledOrOverdue(this.lastLoad);
      this.lastLoad = undefined;
      // Half of a crowd, so that this process can answer one half while PostgreSQL stores the other.
      const half = Math.max(Math.ceil(this.waiting.length / 2), SMALLEST_HALF);
      await settledOrOverdue(this.commit(this.waiting.splice(0, Math.min(half, LARGEST_BATCH))));
    }
    this.isSending = false;
  }

  private async commit(batch: Waiting<Write, Result>[]): Promise<void> {
    try {
      const results = await this.send(batch.map(({ write }) => write));
      for (const [index, { resolve }] of batch.entries()) resolve(results[index] as Result);
    } catch (error) {
      // Writes that share a commit must not share a fate.
      if (batch.length > 1 && mayBeOneWritesFault(error)) for (const alone of batch) void this.commit([alone]);
      else for (const { reject } of batch) reject(error);
    }
  }
}

/** Waits to the end of that turn of the event loop, so that the writes which `work` leads to have arrived. */
function settledOrOverdue(work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const goOn = (): void => {
      clearTimeout(overdue);
      setImmediate(resolve);
    };
    const overdue = setTimeout(goOn, OVERDUE_MS);
    work.then(goOn, goOn);
  });
}
