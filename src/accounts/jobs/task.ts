import type { AccountCommand } from '../domain/commands.js';
import { type AccountEvent, causeOf, kindOfEvent } from '../domain/event.js';
import type { CommandName, Status } from '../domain/names.js';
import { beginsStay, isDormant, lastStayIn, type Stay } from '../domain/stay.js';
import type { TimerRequest } from '../domain/timers.js';

/** The events that an undo selects. */
export interface UndoFilter {
  job?: number;
  actor?: string;
  since?: number;
  until?: number;
  type?: string[];
}

/** What a job does. `where` is there to be shown, and has no value that could describe a person. */
export type Task =
  | { kind: 'command'; command: CommandName; timer?: TimerRequest | null; where: object }
  | { kind: 'undo'; undo: UndoFilter }
  | { kind: 'retime'; retime: { status: Status }; where?: object; idleFrom: number }
  /** `sequence` is the organization's lifecycle sequence. Any transition of it cancels the job. */
  | { kind: 'eraseOrganization'; organization: string; sequence: number }
  /** It is run by the command of that name, and is a job so that it can be undone. */
  | { kind: 'sync' };

export const ITEM_OUTCOMES = ['pending', 'done', 'notAllowed', 'changed', 'vetoed', 'failed'] as const;
export type ItemOutcome = (typeof ITEM_OUTCOMES)[number];

/** Ends an item without a write. */
export class ItemEnded extends Error {
  constructor(
    readonly outcome: ItemOutcome,
    detail: string,
  ) {
    super(detail);
  }
}

export function needsLog({ kind }: Task): boolean {
  return kind === 'undo' || kind === 'retime';
}

/** What a job asks of one account. `log` has its transitions and timers, if the task needs them. */
export function commandFor(task: Task, log: AccountEvent[]): AccountCommand {
  switch (task.kind) {
    case 'command':
      return { kind: 'run', name: task.command, timer: task.timer };
    case 'undo':
      return undoIn(log, task.undo);
    case 'retime':
      return { kind: 'retime', stay: lastStayIn(log) as Stay, idleFrom: task.idleFrom };
    case 'eraseOrganization':
      return { kind: 'erase', organizationSequence: task.sequence };
    case 'sync':
      throw new ItemEnded('failed', 'The sync was cut short. Run it again.');
  }
}

/** Takes back the last selected transition with its follow-ups, and the selected ones in a row before it. */
export function undoIn(
  log: AccountEvent[],
  { job, actor, since = 0, until = Infinity, type }: UndoFilter,
): AccountCommand {
  const entries = log.filter(beginsStay);
  const isSelected = (event?: AccountEvent): boolean =>
    event !== undefined &&
    kindOfEvent(event) === 'transition' &&
    (job ? event.cause?.job === job : event.actor === actor) &&
    event.createdAt >= since &&
    event.createdAt <= until &&
    (type?.includes(event.type) ?? true);
  /** The place of the transition that set off the one at `place`, or its own. */
  const originOf = (place: number): number => {
    const entry = entries[place];
    if (!entry || isSelected(entry)) return place;
    const { follows, compensates } = causeOf(entry);
    return place > 0 && (follows ?? compensates) === entries[place - 1]?.sequence ? originOf(place - 1) : place;
  };

  if (!entries.some(isSelected))
    throw new ItemEnded('notAllowed', 'Only a transition can be undone: not a sign-up, an edit, a timer or a call.');
  let first = originOf(entries.length - 1);
  if (!isSelected(entries[first])) throw new ItemEnded('changed', 'It has made another transition since.');
  while (isSelected(entries[originOf(first - 1)])) first = originOf(first - 1);

  const undone = entries[first] as AccountEvent;
  const stay = lastStayIn(log.filter(({ sequence }) => sequence < undone.sequence)) as Stay;
  if (isDormant(stay) && stay.status === 'ACCOUNT_PENDING')
    throw new ItemEnded('notAllowed', 'It was created inactive, and a sign-up cannot be undone.');
  return { kind: 'undo', undoes: undone.id, stay };
}
