import { Lifecycle } from '../domain/lifecycle.js';
import type { CommandName, Status } from '../domain/names.js';
import { WorkflowPlan } from './workflow-plan.js';

/** What a file may say, but hardly means. */
export function warningsOf(plan: WorkflowPlan): string[] {
  return quickCycles(plan, plan.lifecycle);
}

/** Timers, and the follow-ups between them, that come back to where they began in under a minute. */
function quickCycles(plan: WorkflowPlan, lifecycle: Lifecycle): string[] {
  const named = new Set<Status>();
  return [...lifecycle.timers.keys()].flatMap((first) => {
    const path: Status[] = [];
    let [status, totalMs] = [first as Status | undefined, 0];
    while (status && !path.includes(status)) {
      path.push(status);
      const timer = lifecycle.timers.get(status);
      totalMs += timer?.afterMs ?? 0;
      status = timer && settledAfter(plan, lifecycle, status, timer.command);
    }
    if (status !== first || totalMs >= 60_000 || named.has(first)) return [];
    for (const each of path) named.add(each);
    return [`The timers of ${[...path, first].join(' → ')} go round in ${totalMs} ms, and will fill the log.`];
  });
}

function settledAfter(
  plan: WorkflowPlan,
  lifecycle: Lifecycle,
  from: Status,
  command: CommandName,
): Status | undefined {
  const transition = lifecycle.transitionFor(from, command);
  const then = transition && plan.of(transition.action).then;
  return then ? settledAfter(plan, lifecycle, transition.to, then) : transition?.to;
}
