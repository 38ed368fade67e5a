import type { AccountCommand } from '../domain/commands.js';
import { type AccountEvent, kindOfEvent, type Timer } from '../domain/event.js';
import type { GivenFields } from '../domain/field-rules.js';
import type { WorkflowPlan } from '../plan/workflow-plan.js';

/** Someone who is not active yet, as a future hire, waits as ARCHIVED. Their sign-up and its timer begin with `wayBack`. */
export function signUp(given: GivenFields, isActive: boolean): AccountCommand[] {
  return isActive ? [{ kind: 'create', given }] : [{ kind: 'create', given, isDormant: true }, { kind: 'park' }];
}

/**
 * The command that takes an archived account back to where it was, from its log, newest first. Off and on again must
 * gain it nothing: not an end to its suspension, a skipped step, or a later deadline.
 */
export async function wayBack(log: AsyncIterable<AccountEvent>, plan: WorkflowPlan): Promise<AccountCommand> {
  let timer: Timer | null | undefined;
  for await (const event of log) {
    const { status, action } = event;
    const kind = kindOfEvent(event);
    if (status === 'ACCOUNT_ARCHIVED' || kind === 'edit') continue;
    if (kind === 'creation' && !action) return { kind: 'restore', status };
    if (timer === undefined) timer = event.timer;
    if (kind === 'timer') continue;
    // A follow-up would have been a later transition than this one, so it has not happened.
    return { kind: 'restore', status, timer, unfinished: action && plan.of(action).then ? action : undefined };
  }
  return { kind: 'run', name: 'activate' };
}
