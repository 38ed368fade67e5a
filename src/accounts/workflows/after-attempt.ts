import { backoff } from '../../scheduling/backoff.js';
import type { Action, CommandName } from '../domain/names.js';
import { type ActionPlan, LONGEST_WAIT_MS } from '../plan/workflow-plan.js';

/** Why an attempt did not succeed: its function failed, or a guard stood in the way of its follow-up. */
export interface Failure {
  refused?: boolean;
  retryAfterMs?: number;
}

export type Next =
  | { kind: 'go on'; command: CommandName | null }
  | { kind: 'retry'; waitMs: number }
  | { kind: 'compensate'; command: CommandName; reason: string }
  | { kind: 'fail' };

/** What follows attempt number `attempt` at an action. `chance`, from 0 to 1, spreads the retries. */
export function afterAttempt(
  action: Action,
  plan: ActionPlan,
  attempt: number,
  failure: Failure | undefined,
  chance: number,
): Next {
  if (!failure) return { kind: 'go on', command: plan.then };
  if (!failure.refused && attempt < plan.attempts) {
    // Retry-After may ask for more than an hour, but a mistaken one must not park an account for years.
    const asked = Math.min(failure.retryAfterMs ?? 0, 24 * LONGEST_WAIT_MS);
    return { kind: 'retry', waitMs: Math.max(backoff(plan.backoffMs, attempt, chance), asked) };
  }
  if (!plan.compensate) return { kind: 'fail' };
  // Without the function's own words, which may hold anything.
  const how = failure.refused ? 'was refused' : `failed after ${attempt} attempt${attempt > 1 ? 's' : ''}`;
  return { kind: 'compensate', command: plan.compensate, reason: `${action} ${how}` };
}
