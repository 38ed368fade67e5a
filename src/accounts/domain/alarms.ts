import { isDeepStrictEqual } from 'node:util';
import { invalid } from '../../errors.js';
import type { Account } from './account.js';
import type { Change } from './change.js';
import { clocksOnRetiming } from './clocks.js';
import { AdminOnly, IdlenessPaused } from './errors.js';
import type { Clocks, NamedTimer, Reminder, Timer } from './timer.js';
import { Lifecycle } from './lifecycle.js';
import { prefixed, unqualified } from './names.js';
import { idleSpell, keyOfReminder, remindersFor, scheduleOf } from './schedule.js';
import type { Situation } from './situation.js';
import { isDormant, type Stay } from './stay.js';
import { isSameTimer, requestedTimer, type TimerRequest } from './timers.js';
import { run } from './transitions.js';

// The decisions about timers: setting one, firing one, and sending its reminders.

const MOST_NAMED = 10;

export function setTimer(
  lifecycle: Lifecycle,
  account: Account,
  request: TimerRequest | null,
  situation: Situation,
): Change | undefined {
  const { status, timer: old } = account;
  const timer = request && requestedTimer(lifecycle, status, request, situation);
  const before = account.schedule ?? {};
  if (isSameTimer(timer, old) && (timer ?? !(before.reminders ?? before.wantedFrom?.status))) return undefined;
  // A new deadline gets its own warnings.
  const sent = before.sent?.filter((key) => !key.includes(' before '));
  const reminders = timer ? remindersFor(lifecycle, status, timer, { ...before, sent }, situation.now) : [];
  const isSamePurpose = timer !== null && timer.command === (old?.command ?? timer.command);
  const wantedFrom = Object.entries(before.wantedFrom ?? {}).filter(([name]) => isSamePurpose || name !== 'status');
  return scheduled(lifecycle, {
    timer,
    schedule: scheduleOf({ ...before, isByHand: true, sent, reminders, wantedFrom: Object.fromEntries(wantedFrom) }),
  });
}

export function setNamedTimer(
  lifecycle: Lifecycle,
  account: Account,
  name: string,
  request: TimerRequest | null,
  situation: Situation,
): Change | undefined {
  const timer = request && requestedTimer(lifecycle, undefined, request, situation);
  const old = namedTimer(account, name) ?? null;
  if (old && lifecycle.needsAdmin(old.command) && !situation.isAdmin) throw new AdminOnly(old.command);
  if (isSameTimer(timer, old)) return undefined;
  const named = [
    ...(account.schedule?.named ?? []).filter((other) => other !== old),
    ...(timer ? [{ name, ...timer }] : []),
  ];
  if (named.length > MOST_NAMED && !old)
    throw invalid('name', `would be one more than the ${MOST_NAMED} named timers allowed`);
  const clocks = { timer: account.timer, schedule: scheduleOf({ ...account.schedule, named }) };
  return { ...scheduled(lifecycle, clocks), detail: { namedTimer: { name, ...timer } } };
}

export function retime(
  lifecycle: Lifecycle,
  account: Account,
  stay: Stay,
  idleFrom: number,
  { now }: Situation,
): Change | undefined {
  const clocks = isDormant(stay) ? account : clocksOnRetiming(lifecycle, account, stay, idleFrom, now);
  const isSame = isSameTimer(clocks.timer, account.timer) && isDeepStrictEqual(clocks.schedule, account.schedule);
  return isSame ? undefined : scheduled(lifecycle, clocks);
}

export function fire(lifecycle: Lifecycle, account: Account, name: string, situation: Situation): Change | undefined {
  const { timer, now } = standingOf(account, name, situation);
  if (!timer || timer.at > now) return undefined;
  if (name === 'status' || name === 'idle') return run(lifecycle, account, timer.command, situation);
  if (lifecycle.targetOf(timer.command) === account.status && !lifecycle.transitionFor(account.status, timer.command))
    return setNamedTimer(lifecycle, account, name, null, situation);
  const named = account.schedule?.named?.filter((other) => other.name !== name);
  return run(
    lifecycle,
    { ...account, timer: null, schedule: { ...account.schedule, named } },
    timer.command,
    situation,
  );
}

/** Of several that are overdue, only the latest is sent. None is, once their deadline has come too. */
export function remind(account: Account, name: string, situation: Situation): Change | undefined {
  const { timer, now, reminders = [], sent: earlier = [], start = 0 } = standingOf(account, name, situation);
  const latest = reminders.findLast(({ dueAt }) => dueAt <= now);
  if (!latest || (timer && timer.at <= now)) return undefined;
  const passed = reminders.filter((one) => one === latest || one.dueAt < latest.dueAt);
  const sent = [...earlier, ...passed.map(keyOfReminder)];
  const { idle, wantedFrom } = account.schedule ?? {};
  const schedule = scheduleOf({
    ...account.schedule,
    ...(name === 'idle' && idle
      ? { idle: { ...idle, warned: { start, sent } } }
      : { sent, reminders: reminders.filter((one) => !passed.includes(one)) }),
    wantedFrom: { [name]: account.sequence + 1, ...wantedFrom },
  });
  const { action, when, text } = latest;
  const reminder = { timer: name, action: unqualified(action), [when]: text, ...timer };
  return { type: 'REMINDER_DUE', action, schedule, detail: { reminder } };
}

export function namedTimer({ schedule }: Account, name: string): NamedTimer | undefined {
  return schedule?.named?.find((timer) => timer.name === name);
}

/** One of the account's timers with its reminders, and the time to judge them by. */
function standingOf(
  account: Account,
  name: string,
  { now, idleness }: Situation,
): { now: number; timer?: Timer | null; reminders?: Reminder[]; sent?: string[]; start?: number } {
  const { idle, reminders, sent } = account.schedule ?? {};
  if (name === 'status') return { now, timer: account.timer, reminders, sent };
  if (name !== 'idle') return { now, timer: namedTimer(account, name) };
  if (!idle || !idleness) return { now };
  if (idleness.isPaused) throw new IdlenessPaused();
  return { now: idleness.asOf, ...idleSpell(idle, idleness.activeAt) };
}

function scheduled({ kind }: Lifecycle, { timer, schedule }: Clocks): Change {
  return { type: prefixed(kind, 'SCHEDULED'), timer, schedule };
}
