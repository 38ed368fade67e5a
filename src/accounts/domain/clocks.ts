import { isDeepStrictEqual } from 'node:util';
import { DAY_MS } from '../../text/time.js';
import type { Account } from './account.js';
import type { Arrival } from './commands.js';
import { kindOfEvent } from './event.js';
import type { Clocks, Idle, IdleRule, ReminderRule, Timer } from './timer.js';
import { Lifecycle } from './lifecycle.js';
import type { CommandName, Status } from './names.js';
import { idleSpell, keyOfReminder, remindersFor, scheduleOf } from './schedule.js';
import type { Stay } from './stay.js';
import { isSameTimer, statusTimer } from './timers.js';

// The timers that an account gets by entering a status, by coming back to one, by an import, and by a retiming.

/** `given` is a timer that came with the command, or null for none. */
export function clocksOnEntering(
  lifecycle: Lifecycle,
  before: Account | undefined,
  status: Status,
  now: number,
  given?: Timer | null,
): Clocks {
  const timer = given === undefined ? statusTimer(lifecycle, status, now) : given;
  const hasReminders = lifecycle.reminders.has(status);
  const idle = lifecycle.idle.get(status);
  // This is on every write's path, and most files have none of it.
  if (!hasReminders && !idle && given === undefined && !before?.schedule && lifecycle.kind === 'account')
    return { timer, schedule: null };
  const isReturn =
    before && lifecycle.kind === 'organization' && lifecycle.hasAccess(status) && !lifecycle.hasAccess(before.status);
  const schedule = scheduleOf({
    since: hasReminders ? now : undefined,
    isByHand: given !== undefined,
    reminders: given === null ? [] : remindersFor(lifecycle, status, timer, { since: now }, now),
    idle: idle && { ...idle, from: now },
    // One that leads into access must not let a leaver back in.
    named: before?.schedule?.named?.filter(({ command }) => !grantsAccess(lifecycle, command)),
    accessSince: isReturn ? now : before?.schedule?.accessSince,
  });
  return { timer, schedule };
}

/** Back in an earlier stay, with its timer and its reminders as they stood. Only idleness counts anew. */
export function clocksOnReturning(
  lifecycle: Lifecycle,
  before: Account,
  { status, timer, schedule }: Stay,
  now: number,
): Clocks {
  const { since, isByHand, reminders, sent } = schedule ?? {};
  const entering = clocksOnEntering(lifecycle, before, status, now).schedule;
  return { timer, schedule: scheduleOf({ ...entering, since, isByHand, reminders, sent }) };
}

/** The same, except that a timer which has run out must not do its harm again. */
export function clocksOnUndoing(lifecycle: Lifecycle, before: Account, stay: Stay, now: number): Clocks {
  const returning = clocksOnReturning(lifecycle, before, stay, now);
  // The transition that is taken back has removed these.
  const lost = stay.schedule?.named?.filter(
    ({ name, command, at }) =>
      at > now && grantsAccess(lifecycle, command) && !returning.schedule?.named?.some((other) => other.name === name),
  );
  const schedule = { ...returning.schedule, named: [...(returning.schedule?.named ?? []), ...(lost ?? [])] };
  if (!stay.timer || stay.timer.at > now) return { timer: stay.timer, schedule: scheduleOf(schedule) };
  const usual = statusTimer(lifecycle, stay.status, stay.since);
  const timer = usual && usual.at > now ? usual : null;
  const since = lifecycle.reminders.has(stay.status) ? stay.since : undefined;
  const reminders =
    usual && !timer ? [] : remindersFor(lifecycle, stay.status, timer, { since, sent: schedule.sent }, now);
  return { timer, schedule: scheduleOf({ ...schedule, isByHand: false, since, reminders }) };
}

export function clocksOnImport(lifecycle: Lifecycle, arrival: Arrival, now: number): Clocks {
  const { status, seenAt, named, deadline } = arrival;
  const since = Math.min(arrival.since ?? now, now);
  const usual = statusTimer(lifecycle, status, since);
  const given = arrival.timer === undefined ? usual && { ...usual, at: deadline ?? usual.at } : arrival.timer;
  const rules = given?.command === usual?.command ? lifecycle.reminders.get(status) : [];
  const timer = given && { ...given, at: warnedDeadline(given.at, rules, now) };
  const idle = lifecycle.idle.get(status);
  const isByHand = !isSameTimer(given, usual);
  const schedule = scheduleOf({
    since: lifecycle.reminders.has(status) ? since : undefined,
    isByHand,
    reminders: isByHand && !timer ? [] : remindersFor(lifecycle, status, timer, { since }, now),
    idle: idle && idleFrom(idle, seenAt === undefined ? now : Math.max(seenAt, arrival.since ?? 0), now),
    named: named?.map((each) => ({ ...each, at: warnedDeadline(each.at, [], now) })),
    seenAt: seenAt && Math.min(seenAt, now),
  });
  return { timer, schedule };
}

/** Whether the import leaves a reminder due, as for someone who is past their warning. */
export function isRemindedOnImport(lifecycle: Lifecycle, arrival: Arrival, now: number): boolean {
  if (!lifecycle.reminders.has(arrival.status) && !lifecycle.idle.has(arrival.status)) return false;
  const { reminders = [], idle } = clocksOnImport(lifecycle, arrival, now).schedule ?? {};
  return [...reminders, ...(idle ? idleSpell(idle, 0).reminders : [])].some(({ dueAt }) => dueAt <= now);
}

/** `inForceSince` is when the status's idle rule came into force. */
export function clocksOnRetiming(
  lifecycle: Lifecycle,
  account: Account,
  stay: Stay,
  inForceSince: number,
  now: number,
): Clocks {
  const { status } = stay;
  const old = account.schedule ?? {};
  const isByHand = isSetByHand(lifecycle, stay);
  const timer = isByHand ? account.timer : retimed(lifecycle, account, stay, now);
  const since = lifecycle.reminders.has(status) ? stay.since : undefined;
  const reminders = isByHand && !timer ? [] : remindersFor(lifecycle, status, timer, { ...old, since }, now);
  const rule = lifecycle.idle.get(status);
  const from = old.idle?.from ?? old.seenAt ?? Math.max(stay.since, inForceSince);
  const idle =
    rule &&
    (isDeepStrictEqual({ ...old.idle, ...rule }, old.idle) ? old.idle : { ...old.idle, ...idleFrom(rule, from, now) });
  const wantedFrom = Object.entries(old.wantedFrom ?? {}).filter(([name]) => (name === 'idle' ? idle : since));
  return {
    timer,
    schedule: scheduleOf({ ...old, since, reminders, idle, wantedFrom: Object.fromEntries(wantedFrom) }),
  };
}

export function isSetByHand(lifecycle: Lifecycle, { status, timer, schedule, timed }: Stay): boolean {
  if (timed.cause) return schedule?.isByHand ?? false;
  // An earlier storage format does not say. A timer that the file could have given is taken for the file's.
  return kindOfEvent(timed) === 'timer' || (timer !== null && timer.command !== lifecycle.timers.get(status)?.command);
}

function retimed(
  lifecycle: Lifecycle,
  { timer: old, schedule }: Account,
  { status, since }: Stay,
  now: number,
): Timer | null {
  const usual = statusTimer(lifecycle, status, since);
  if (!usual) return null;
  const rules = lifecycle.reminders.get(status) ?? [];
  const at = warnedDeadline(usual.at, rules, now);
  // Whoever has had their warnings keeps the day that those named. Otherwise each retiming would move it again.
  const known = [...(schedule?.sent ?? []), ...(schedule?.reminders ?? []).map(keyOfReminder)];
  const isWarned = rules.every((rule) => rule.when === 'after' || known.includes(keyOfReminder(rule)));
  const isKept = old?.command === usual.command && isWarned && old.at > now && old.at >= usual.at && old.at < at;
  return isKept ? old : { ...usual, at };
}

/** Nobody loses access unwarned: a deadline leaves room for its earliest warning, or if it has none and has passed, a day. */
function warnedDeadline(at: number, rules: ReminderRule[] = [], now: number): number {
  const noticeMs = Math.max(0, ...rules.filter(({ when }) => when === 'before').map(({ ms }) => ms));
  return noticeMs === 0 && at <= now ? now + DAY_MS : Math.max(at, now + noticeMs);
}

function idleFrom(rule: IdleRule, from: number, now: number): Idle {
  return { ...rule, from: warnedDeadline(Math.min(from, now) + rule.afterMs, rule.reminders, now) - rule.afterMs };
}

function grantsAccess(lifecycle: Lifecycle, command: CommandName): boolean {
  const target = lifecycle.targetOf(command);
  return target !== undefined && lifecycle.hasAccess(target);
}
