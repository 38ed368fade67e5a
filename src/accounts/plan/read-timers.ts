import { Lifecycle, type Rules } from '../domain/lifecycle.js';
import type { IdleRule, ReminderRule, StatusTimer } from '../domain/timer.js';
import { type Action, type Status, unprefixed } from '../domain/names.js';
import { keyOfReminder } from '../domain/schedule.js';
import { Entry } from './entry.js';
import { knownStatus } from './read-names.js';

/** The action that a reminder names. */
export type ActionNamed = (entry: Entry) => Action;

/** A section's `timers` and `idle`. */
export function readTimers(
  section: Entry,
  lifecycle: Lifecycle,
  actionNamed: ActionNamed,
): Pick<Rules, 'timers' | 'reminders' | 'idle'> {
  const rules = {
    timers: new Map<Status, StatusTimer>(),
    reminders: new Map<Status, ReminderRule[]>(),
    idle: new Map<Status, IdleRule>(),
  };
  for (const [status, entry] of byStatus(section.at('timers'), lifecycle)) {
    const hasRemindersAlone = entry.at('remind').isGiven && !entry.at('after').isGiven && !entry.at('then').isGiven;
    const timer = hasRemindersAlone ? undefined : readTimer(entry, status, lifecycle);
    const reminders = readReminders(entry.at('remind'), timer, lifecycle, actionNamed);
    if (timer) rules.timers.set(status, timer);
    if (reminders.length > 0) rules.reminders.set(status, reminders);
  }
  for (const [status, entry] of byStatus(section.at('idle'), lifecycle)) {
    const timer = readTimer(entry, status, lifecycle);
    const reminders = readReminders(entry.at('remind'), timer, lifecycle, actionNamed);
    rules.idle.set(status, { ...timer, reminders: reminders.filter(({ ms }) => ms < timer.afterMs) });
  }
  return rules;
}

function byStatus(entries: Entry, { statuses }: Lifecycle): Map<Status, Entry> {
  const found = new Map<Status, Entry>();
  for (const entry of entries.members()) {
    entry.members(['after', 'then', 'remind']);
    const status = knownStatus(entry, entry.key, statuses);
    if (found.has(status)) throw entry.fault(`${unprefixed(status)} has a timer already`);
    found.set(status, entry);
  }
  return found;
}

function readTimer(entry: Entry, status: Status, lifecycle: Lifecycle): StatusTimer {
  const afterMs = entry.at('after').duration();
  const choices = [...lifecycle.allowed(status), 'erase'];
  const command = entry.at('then').oneOf(choices, `is not allowed in ${unprefixed(status)}`);
  if (!command) throw entry.fault(`needs then: ${choices.join(' or ')}`);
  return { command, afterMs };
}

function readReminders(
  entries: Entry,
  timer: StatusTimer | undefined,
  lifecycle: Lifecycle,
  actionNamed: ActionNamed,
): ReminderRule[] {
  const rules = entries.list().flatMap((entry) => {
    entry.members(['after', 'before', 'action']);
    entry.needs('action');
    const [when, second] = (['after', 'before'] as const).filter((key) => entry.at(key).isGiven);
    if (!when || second) throw entry.fault('needs either after or before');
    if (when === 'before' && !timer)
      throw entry.at(when).fault('counts back from a deadline, so the status needs after and then');
    if (lifecycle.actions.includes(entry.at('action').value as string))
      throw entry.at('action').fault('is the action of an event; give the reminder a name of its own');
    const action = actionNamed(entry.at('action'));
    return entry
      .at(when)
      .list()
      .map((item) => ({ action, when, ms: item.duration(), text: String(item.value).trim() }));
  });
  return [...new Map(rules.map((rule) => [keyOfReminder(rule), rule])).values()];
}
