import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../monitoring/log.js';

/** Repeats a task, one run at a time: after each pause, or sooner when woken. A failed run does not end it. */
export class Poller {
  private running?: Promise<void>;
  private stopped = false;
  private woken = false;
  private endPause?: () => void;

  constructor(
    private readonly name: string,
    private readonly pauseMs: number,
    private readonly task: () => Promise<void>,
  ) {}

  start(): void {
    this.running ??= this.loop();
  }

  /** A call during a run causes one more run, since the one in progress may have looked too early. */
  wake(): void {
    this.woken = true;
    this.endPause?.();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.wake();
    await this.running;
  }

  private async loop(): Promise<void> {
    let failing = false;
    while (!this.stopped) {
      this.woken = false;
      try {
        await this.task();
        if (failing) log.info(`${this.name} has recovered`);
        failing = false;
      } catch (error) {
        if (!failing) log.warn({ err: error }, `${this.name} failed, and keeps trying`);
        failing = true;
        await sleep(250);
      }
      await this.pause();
    }
  }

  private async pause(): Promise<void> {
    if (this.woken) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.pauseMs);
      this.endPause = () => {
        clearTimeout(timer);
        resolve();
      };
    });
    this.endPause = undefined;
  }
}
