import { isDeepStrictEqual } from 'node:util';
import type { Account } from './account.js';
import type { NewEvent } from './event.js';
import { Lifecycle, loggedStatus } from './lifecycle.js';
import type { Status } from './names.js';
import type { Idle, Reminder, ReminderRule, Schedule, Timer } from './timer.js';

/** Without what is empty, so that an account which uses none of this stores nothing. */
export function scheduleOf(parts: Schedule): Schedule | null {
  const kept = Object.entries(parts).filter(
    ([, part]) => part && (typeof part !== 'object' || Object.keys(part as object).length > 0),
  );
  return kept.length > 0 ? Object.fromEntries(kept) : null;
}

export function keyOfReminder({ action, when, text }: ReminderRule): string {
  return `${action} ${when} ${text}`;
}

/**
 * A status's reminders from `now` on. One that is overdue stays only if it was waiting already. `before` belongs to the
 * command that the file names, and `after` needs to know when the status was entered.
 */
export function remindersFor(
  lifecycle: Lifecycle,
  status: Status,
  timer: Timer | null,
  { since, sent, reminders }: Schedule,
  now: number,
): Reminder[] {
  const isUsual = timer?.command === lifecycle.timers.get(loggedStatus(status))?.command;
  const isWaiting = (one: Reminder): boolean => reminders?.some((other) => isDeepStrictEqual(one, other)) ?? false;
  return (lifecycle.reminders.get(loggedStatus(status)) ?? [])
    .map((rule) => ({
      ...rule,
      dueAt: rule.when === 'after' ? (since ?? NaN) + rule.ms : timer && isUsual ? timer.at - rule.ms : NaN,
    }))
    .filter(
      (one) =>
        (one.dueAt >= now || isWaiting(one)) &&
        one.dueAt < (timer?.at ?? Infinity) &&
        !sent?.includes(keyOfReminder(one)),
    )
    .sort((a, b) => a.dueAt - b.dueAt);
}

/** The idle timer as it stands for someone who was last active at `activeAt`. */
export function idleSpell(
  idle: Idle,
  activeAt: number,
): { start: number; timer: Timer; reminders: Reminder[]; sent: string[] } {
  const start = Math.max(idle.from, activeAt);
  const at = start + idle.afterMs;
  const sent = idle.warned && idle.warned.start >= start ? idle.warned.sent : [];
  const reminders = idle.reminders
    .filter((rule) => !sent.includes(keyOfReminder(rule)))
    .map((rule) => ({ ...rule, dueAt: rule.when === 'after' ? start + rule.ms : at - rule.ms }));
  return { start, timer: { command: idle.command, at }, reminders: reminders.sort((a, b) => a.dueAt - b.dueAt), sent };
}

/** Whether the function of a reminder is still to be called. */
export function isStillWanted({ sequence, detail }: NewEvent, { schedule }: Account): boolean {
  return (schedule?.wantedFrom?.[detail?.reminder?.timer ?? ''] ?? Infinity) <= sequence;
}
