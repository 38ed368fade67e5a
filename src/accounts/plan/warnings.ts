import { DAY_MS } from '../../text/time.js';
import { Lifecycle } from '../domain/lifecycle.js';
import { type CommandName, KINDS, type Status } from '../domain/names.js';
import { keyOfReminder } from '../domain/schedule.js';
import type { WebhookPlan } from './webhook-plan.js';
import { WorkflowPlan } from './workflow-plan.js';

/** What a file may say, but hardly means. */
export function warningsOf(plan: WorkflowPlan): string[] {
  return [
    ...KINDS.map((kind) => plan.lifecycles[kind]).flatMap((lifecycle) => [
      ...quickCycles(plan, lifecycle),
      ...harshTimers(plan, lifecycle),
      ...unreachedReminders(lifecycle),
    ]),
    ...[...plan.webhooks.values()].flatMap((webhook) => refusedRules(webhook, plan.lifecycles[webhook.target.kind])),
  ];
}

function harshTimers(plan: WorkflowPlan, lifecycle: Lifecycle): string[] {
  const timers = [...lifecycle.timers].map((timer) => ['The timer', ...timer] as const);
  return [...timers, ...[...lifecycle.idle].map((idle) => ['The idle timer', ...idle] as const)].flatMap(
    ([what, status, { command, afterMs }]) => {
      const target = lifecycle.targetOf(command);
      const takesAccess = lifecycle.hasAccess(status) && !(target && lifecycle.hasAccess(target));
      const harm = command === 'erase' ? 'erases' : takesAccess ? 'takes access' : undefined;
      if (!harm) return [];
      const [limit, limitMs] = command === 'erase' ? ['a day', DAY_MS] : ['an hour', DAY_MS / 24];
      return [
        ...(afterMs < limitMs ? [`${what} of ${status} ${harm} within ${limit}. Is its unit right?`] : []),
        ...(plan.brakesOn({ status }, command, 'timer').length === 0
          ? [`${what} of ${status} ${harm}, and no brake counts "${command}".`]
          : []),
      ];
    },
  );
}

function unreachedReminders({ timers, reminders }: Lifecycle): string[] {
  return [...reminders].flatMap(([status, rules]) =>
    rules
      .filter(({ ms, when }) => ms + (when === 'after' ? 1 : 0) > (timers.get(status)?.afterMs ?? Infinity))
      .map((rule) => `The reminder "${keyOfReminder(rule)}" of ${status} lies outside its timer, and is not sent.`),
  );
}

/** A refused event is not tried again. */
function refusedRules({ name, rules }: WebhookPlan, lifecycle: Lifecycle): string[] {
  return [...new Set(rules.map(({ command }) => command))].flatMap((command) => {
    const stuck = lifecycle.access.filter(
      (status) =>
        command !== 'erase' && status !== lifecycle.targetOf(command) && !lifecycle.transitionFor(status, command),
    );
    return stuck.length > 0 ? [`The webhook ${name} runs "${command}", which is refused in ${stuck.join(', ')}.`] : [];
  });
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
