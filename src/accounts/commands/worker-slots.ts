import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import type { Action } from '../domain/lifecycle.js';
import type { Work } from '../store/append-statement.js';

/**
 * How much more work this process may take on. A write that finds a slot free stores its work already leased, which
 * saves claiming it. There are no slots until a worker opens them, so a `web` process leaves all work to others.
 */
@Injectable()
export class WorkerSlots {
  /** Says that work is due in the database, and that it is worth looking now. */
  readonly workDue = new Subject<void>();
  /** While others wait in the database, new work queues behind them. */
  hasBacklog = false;
  private capacity = 0;
  private taken = 0;
  private idleActions: readonly Action[] = [];

  get free(): number {
    return Math.max(0, this.capacity - this.taken);
  }

  get isOpen(): boolean {
    return this.capacity > 0;
  }

  get isEmpty(): boolean {
    return this.taken === 0;
  }

  open(capacity: number, idleActions: Action[]): void {
    this.capacity = capacity;
    this.idleActions = idleActions;
  }

  close(): void {
    this.capacity = 0;
  }

  isIdle(action: Action): boolean {
    return this.idleActions.includes(action);
  }

  /** Work with a lease has taken a slot. */
  workFor(action: Action): Extract<Work, { kind: 'none' | 'add' }> {
    if (this.isIdle(action)) return { kind: 'none' };
    if (this.free === 0 || this.hasBacklog) return { kind: 'add' };
    this.take(1);
    return { kind: 'add', lease: randomUUID() };
  }

  take(count: number): void {
    this.taken += count;
  }

  giveBack(count: number): void {
    this.taken -= count;
    if (this.hasBacklog && count > 0) this.workDue.next();
  }
}
