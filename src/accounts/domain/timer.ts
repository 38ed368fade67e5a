import type { Action, CommandName } from './names.js';

export interface Timer {
  command: CommandName;
  at: number;
}

/** PostgreSQL reorders an object's members, and an answer should read the same from the cache and from the table. */
export function timerOf(timer: Timer | null): Timer | undefined {
  return timer ? { command: timer.command, at: timer.at } : undefined;
}

/** What entering a status sets the account's timer to. */
export interface StatusTimer {
  command: CommandName;
  afterMs: number;
}

export interface ReminderRule {
  action: Action;
  /** After entering the status, or before the deadline. */
  when: 'after' | 'before';
  ms: number;
  /** The duration as the file wrote it. */
  text: string;
}

export interface IdleRule extends StatusTimer {
  reminders: ReminderRule[];
}

// What an account waits for beside its status timer. timers.sql reads the same shape, to index it.

export interface Reminder extends ReminderRule {
  dueAt: number;
}

export interface NamedTimer extends Timer {
  name: string;
}

export interface Idle extends IdleRule {
  /** The earliest that idleness counts from. A visit moves the deadline on without an event. */
  from: number;
  /** The warnings that have been sent or passed over in the spell of idleness that began at `start`. */
  warned?: { start: number; sent: string[] };
}

export interface Schedule {
  /** When it entered its status, if the status has reminders. */
  since?: number;
  /** The status timer was set or removed by a person, so a retiming leaves it. */
  isByHand?: boolean;
  /** Those to come in this status, earliest first, and the keys of those that have been sent or passed over. */
  reminders?: Reminder[];
  sent?: string[];
  /** For `status` and `idle`, the sequence from which on their reminders still have a purpose. */
  wantedFrom?: Partial<Record<string, number>>;
  named?: NamedTimer[];
  idle?: Idle;
  /** When an import said that the person was last seen. */
  seenAt?: number;
  /** When an organization last came back into access. */
  accessSince?: number;
}

export interface Clocks {
  timer: Timer | null;
  schedule: Schedule | null;
}
