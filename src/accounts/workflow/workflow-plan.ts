import type { FunctionAddress } from '../../functions/call.js';
import { type Action, ACTIONS, type CommandName, TRANSITIONS } from '../domain/lifecycle.js';

export const LONGEST_WAIT_MS = 3_600_000;

export interface ActionPlan {
  function?: FunctionAddress;
  then: CommandName | null;
  compensate: CommandName | null;
  attempts: number;
  backoffMs: number;
  timeoutMs: number;
}

/** What each action does: the defaults, with whatever the workflow file changes. */
export class WorkflowPlan {
  constructor(
    private readonly changes: Partial<Record<Action, Partial<ActionPlan>>> = {},
    readonly file?: string,
  ) {}

  of(action: Action): ActionPlan {
    const then = TRANSITIONS.find((transition) => transition.action === action)?.followUp ?? null;
    return { then, compensate: null, attempts: 20, backoffMs: 1000, timeoutMs: 10_000, ...this.changes[action] };
  }

  /** For clients: each function's kind, without its address, which may hold a secret. */
  describe(): Record<string, object> {
    const described = (plan: ActionPlan): object => ({ ...plan, function: plan.function?.kind ?? null });
    return Object.fromEntries(ACTIONS.map((action) => [action, described(this.of(action))]));
  }

  /** Those with nothing to do. The first always has something: it makes the account PENDING. */
  idleActions(): Action[] {
    return ACTIONS.filter(
      (action) => action !== 'accountCreated' && !this.of(action).function && !this.of(action).then,
    );
  }
}

/** The wait after this many failed attempts. Jitter keeps accounts that failed together from retrying together. */
export function backoff({ backoffMs }: ActionPlan, failed: number, retryAfterMs = 0): number {
  const doubled = backoffMs * 2 ** Math.min(failed - 1, 32) * (1 + Math.random() / 4);
  // Retry-After may ask for more than an hour, but a mistaken one must not park an account for years.
  return Math.max(Math.min(doubled, LONGEST_WAIT_MS), Math.min(retryAfterMs, 24 * LONGEST_WAIT_MS));
}
