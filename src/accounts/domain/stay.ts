import { kindOfEvent, type NewEvent } from './event.js';
import type { Status } from './names.js';
import type { Clocks } from './timer.js';

/** An account's time in one status, as the log has it. */
export interface Stay extends Clocks {
  status: Status;
  since: number;
  /** The event that began it. */
  entry: NewEvent;
  /** The last event that set its timer. */
  timed: NewEvent;
}

export function beginsStay(event: NewEvent): boolean {
  return ['creation', 'import', 'transition'].includes(kindOfEvent(event));
}

/** The stay that the last of these events belongs to. They come oldest first. */
export function lastStayIn(log: NewEvent[]): Stay | undefined {
  const entry = log.findLast(beginsStay);
  const timed = log.findLast((event) => beginsStay(event) || ['timer', 'reminder'].includes(kindOfEvent(event)));
  if (!entry || !timed) return undefined;
  const since = entry.detail?.since ?? entry.createdAt;
  return { status: entry.status, since, timer: timed.timer, schedule: timed.detail?.schedule ?? null, entry, timed };
}

/** A sign-up that has not begun, or its being parked: neither runs an action or starts a timer. */
export function isDormant({ entry }: Stay): boolean {
  return entry.action === null && kindOfEvent(entry) !== 'import';
}
