import type { AccountCommand } from '../domain/commands.js';
import type { AccountEvent } from '../domain/event.js';
import type { GivenFields } from '../domain/field-rules.js';
import { lastStayIn } from '../domain/stay.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';

/** Someone who is not active yet, as a future hire, waits as ARCHIVED. Their sign-up and its timer begin with `wayBack`. */
export function signUp(given: GivenFields, isActive: boolean): AccountCommand[] {
  return isActive ? [{ kind: 'create', given }] : [{ kind: 'create', given, isDormant: true }, { kind: 'park' }];
}

/**
 * The command that takes an archived account back to where it was. Off and on again must gain it nothing: not an end
 * to its suspension, a skipped step, or a later deadline.
 */
export function wayBack(log: AccountEvent[], plan: WorkflowPlan): AccountCommand {
  const stay = lastStayIn(log.slice(0, log.findLastIndex(({ status }) => status !== 'ACCOUNT_ARCHIVED') + 1));
  if (!stay) return { kind: 'run', name: 'activate' };
  // A follow-up would have been a later transition than this one, so it has not happened.
  const { action, cause } = stay.entry;
  return { kind: 'restore', stay, unfinished: action && plan.of(action).then && !cause?.undoes ? action : undefined };
}
