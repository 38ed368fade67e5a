import type { Action } from '../domain/names.js';
import type { WorkflowPlan } from '../plan/workflow-plan.js';

// Work without a function takes no place. This only bounds how much of a backlog one process loads at a time.
const QUICK_AT_ONCE = 256;

/** Room for one attempt. Releasing it a second time does nothing. */
export interface Place {
  release: () => void;
}

/** A process's room for calls. No one function gets more than half, so that one that hangs leaves room for the others. */
export class Places {
  private readonly byFunction = new Map<string | undefined, number>();
  private calls = 0;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly total: number,
    private readonly onRelease: () => void,
  ) {}

  get areAllFree(): boolean {
    return this.calls === 0 && !this.byFunction.get(undefined);
  }

  /** How many more attempts at this action there is room for. */
  roomFor(action: Action): number {
    const target = this.plan.functionBehind(action)?.target;
    const taken = this.byFunction.get(target) ?? 0;
    if (!target) return QUICK_AT_ONCE - taken;
    const share = Math.max(this.plan.of(action).concurrency ?? 0, Math.floor(this.total / 2), 1);
    return Math.min(share - taken, this.total - this.calls);
  }

  take(action: Action): Place | undefined {
    const target = this.plan.functionBehind(action)?.target;
    if (target && this.roomFor(action) <= 0) return undefined;
    let isTaken = true;
    this.count(target, 1);
    return {
      release: () => {
        if (!isTaken) return;
        isTaken = false;
        this.count(target, -1);
        this.onRelease();
      },
    };
  }

  private count(target: string | undefined, change: number): void {
    this.byFunction.set(target, (this.byFunction.get(target) ?? 0) + change);
    if (target) this.calls += change;
  }
}
