import { durationText } from '../../text/time.js';
import { Lifecycle } from '../domain/lifecycle.js';
import type { ReminderRule, StatusTimer } from '../domain/timer.js';
import { type CommandName, KINDS, qualified, type Status, unprefixed } from '../domain/names.js';
import { keyOfReminder } from '../domain/schedule.js';
import { WorkflowPlan } from './workflow-plan.js';

/** Each rule of a file in words, by a name of its own. It has no addresses or secrets, so it can be stored and compared. */
export function describeRules(plan: WorkflowPlan): Record<string, string> {
  const timed = (timer?: StatusTimer, reminders: ReminderRule[] = []): string =>
    [...(timer ? [`${timer.command} after ${durationText(timer.afterMs)}`] : []), ...reminders.map(keyOfReminder)].join(
      ', ',
    );
  const rules = KINDS.flatMap((kind): [string, string][] => {
    const lifecycle = plan.lifecycles[kind];
    const { timers, reminders, idle, access, commands, transitions } = lifecycle;
    const command = (name: CommandName): string =>
      [
        ...transitions
          .filter((way) => way.command === name && !way.implied)
          .map(({ from, to }) => `${unprefixed(from)} → ${unprefixed(to)}`),
        ...(lifecycle.needsAdmin(name) ? ['admin'] : []),
        ...(plan.guards.has(qualified(kind, name)) ? ['guarded'] : []),
      ].join(', ');
    return [
      ...access.map((status): [string, string] => [`access ${status}`, 'lets in']),
      ...[...commands, 'create', 'edit', 'erase'].map((name): [string, string] => [
        `command ${qualified(kind, name)}`,
        command(name),
      ]),
      ...[...timers.keys(), ...reminders.keys()].map((status): [string, string] => [
        `timer ${status}`,
        timed(timers.get(status), reminders.get(status)),
      ]),
      ...[...idle].map(([status, rule]): [string, string] => [`idle ${status}`, timed(rule, rule.reminders)]),
    ];
  });
  for (const action of plan.actions) {
    const { function: address, then, compensate } = plan.of(action);
    const parts = [
      address && `calls ${address.kind}`,
      then && `then ${then}`,
      compensate && `compensate ${compensate}`,
    ];
    rules.push([`action ${action}`, parts.filter(Boolean).join(', ')]);
  }
  for (const { name, commands, most, perMs, by } of plan.brakes)
    rules.push([`brake ${name}`, `${most} of ${commands.join(', ')} in ${durationText(perMs)}, by ${by.join(', ')}`]);
  for (const { name, rules: mapped } of plan.webhooks.values())
    rules.push([`webhook ${name}`, mapped.map(({ type, command }) => `${type} → ${command}`).join(', ')]);
  return Object.fromEntries(rules.filter(([, words]) => words));
}

export function mermaidOf({ lifecycles }: WorkflowPlan): string {
  // The organizations' diagram is left out of a file that says nothing of them.
  const builtIn = new Lifecycle([], { kind: 'organization' });
  const isUsed =
    lifecycles.organization.transitions.length > builtIn.transitions.length || lifecycles.organization.timers.size > 0;
  const lines = [lifecycles.account, ...(isUsed ? [lifecycles.organization] : [])].flatMap((lifecycle) => {
    const nameOf = (status: Status): string => (lifecycle.kind === 'account' ? unprefixed(status) : status);
    const label = (status: Status, command: CommandName): string => {
      const [timer, idle] = [lifecycle.timers, lifecycle.idle].map((rules) =>
        rules.get(status)?.command === command ? rules.get(status) : undefined,
      );
      return (
        command +
        (timer ? ` (after ${durationText(timer.afterMs)})` : '') +
        (idle ? ` (idle ${durationText(idle.afterMs)})` : '')
      );
    };
    const erased = lifecycle.statuses.filter((status) => label(status, 'erase') !== 'erase');
    return [
      ...lifecycle.transitions
        .filter(({ implied }) => !implied)
        .map(({ from, to, command }) => `${nameOf(from)} --> ${nameOf(to)}: ${label(from, command)}`),
      ...erased.map((status) => `${nameOf(status)} --> [*]: ${label(status, 'erase')}`),
    ];
  });
  return ['stateDiagram-v2', 'direction LR', ...lines].join('\n  ');
}
