import { Injectable } from '@nestjs/common';
import type { FunctionFailure } from '../../functions/function-failure.js';
import { DAY_MS } from '../../text/time.js';
import type { Action } from '../domain/names.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { type LaneState, LaneStore, type Limits } from './lane.store.js';
import { ServedFiles } from './served-files.js';

// After a pause, calls begin at this rate, which doubles each second until it holds nothing back.
const GENTLE_PER_SECOND = 5;
const GENTLE_SECONDS = 10;

/** A lane is the workflows whose next action is the same. This is what a process knows of each, as of its last look. */
@Injectable()
export class Lanes {
  private states = new Map<Action, LaneState>();

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly files: ServedFiles,
    private readonly store: LaneStore,
  ) {}

  get hasBacklog(): boolean {
    for (const { due } of this.states.values()) if (due > 0) return true;
    return false;
  }

  /** Looks again, and answers with the lanes that have due work for this process. */
  async due(most: number): Promise<LaneState[]> {
    await this.files.refreshIfOld();
    const states = (await this.store.states(most)).filter(({ lane }) => !this.files.isLeftToOthers(lane));
    this.states = new Map(states.map((state) => [state.lane, state]));
    return states.filter(({ due }) => due > 0);
  }

  /** What holds the lane back on all instances, if anything does. */
  limitsOf(action: Action): Limits | undefined {
    const { concurrency, rate, function: address } = this.plan.of(action);
    const seconds = this.states.get(action)?.secondsSincePause ?? Infinity;
    const gentle = seconds < GENTLE_SECONDS ? GENTLE_PER_SECOND * 2 ** Math.max(0, seconds) : undefined;
    if (!address || !(concurrency ?? rate ?? gentle)) return undefined;
    return { concurrency, perSecond: gentle ? Math.min(gentle, rate?.perSecond ?? gentle) : rate?.perSecond };
  }

  /** Whether an attempt may start without a claim. A limit is only checked in one. */
  isOpen(action: Action): boolean {
    return !this.files.isLeftToOthers(action) && !this.limitsOf(action);
  }

  /** New work queues behind what waits for the same function. */
  hasQueue(action: Action): boolean {
    return Boolean(this.states.get(action)?.due && this.plan.functionBehind(action));
  }

  /**
   * Takes note of a function's answer. After a 429 it answers how long the lane is paused, unless the function has said
   * nothing else for a day: from then on, a 429 is a failure like any other.
   */
  async pauseAfter(action: Action, failure?: FunctionFailure): Promise<number | undefined> {
    const state = this.states.get(action);
    if (!failure?.options.isThrottled) {
      if (!state?.isThrottled) return undefined;
      state.isThrottled = false;
      await this.store.endThrottling(action);
      return undefined;
    }
    this.states.set(action, { lane: action, due: state?.due ?? 0, secondsSincePause: 0, isThrottled: true });
    const { retryAfterMs } = failure.options;
    const { waitMs, throttledMs } = await this.store.pause(action, retryAfterMs && Math.min(retryAfterMs, DAY_MS));
    return throttledMs < DAY_MS ? waitMs : undefined;
  }
}
