import { kindOfEvent, type NewEvent } from './event.js';
import { applyChanges, type Fields } from './fields.js';
import { kindOf, type Status } from './names.js';
import type { Schedule, Timer } from './timer.js';

export interface Account {
  id: number;
  status: Status;
  fields: Fields;
  timer: Timer | null;
  schedule: Schedule | null;
  /** Of the organization that it is a member of, or 0. */
  organizationId: number;
  groups: number[];
  holds: string[];
  erased: boolean;
  createdAt: number;
  lastModified: number;
  /** Of the last event. */
  sequence: number;
  /** Of the last event that gave it a status. A follow-up to any earlier event is late. */
  lifecycleSequence: number;
  /** Rises with every change to the stored row, also those that add no event. ETags and the cache go by it. */
  revision: number;
}

/** Needs nothing but the events, so a log replays the same whatever the workflow file has become. */
export function evolve(before: Account | undefined, event: NewEvent): Account {
  const account: Account = {
    id: event.accountId,
    status: before?.status ?? event.status,
    fields: before?.fields ?? {},
    timer: before?.timer ?? null,
    schedule: before?.schedule ?? null,
    organizationId: kindOf(event) === 'account' ? (event.organizationId ?? 0) : 0,
    groups: before?.groups ?? [],
    holds: before?.holds ?? [],
    erased: false,
    createdAt: before?.createdAt ?? event.accountCreatedAt ?? event.createdAt,
    lastModified: event.createdAt,
    sequence: event.sequence,
    lifecycleSequence: before?.lifecycleSequence ?? event.sequence,
    revision: (before?.revision ?? 0) + 1,
  };
  return Object.assign(account, changesBy(event, account));
}

function changesBy(event: NewEvent, before: Account): Partial<Account> {
  const { fields, groups, holds } = before;
  const { type, status, timer, detail, sequence: lifecycleSequence } = event;
  const schedule = detail?.schedule ?? null;
  switch (kindOfEvent(event)) {
    case 'creation':
    case 'import':
      return { timer, schedule, fields: applyChanges({}, event.data ?? {}), holds: detail?.holds ?? [] };
    case 'transition':
      return { status, lifecycleSequence, timer, schedule };
    case 'edit':
      return { fields: applyChanges(fields, event.data ?? {}), schedule: schedule ?? before.schedule };
    case 'timer':
    case 'reminder':
      return { timer, schedule };
    case 'group':
      return { groups: toggled(groups, detail?.group?.id, type === 'GROUP_JOINED') };
    case 'hold':
      return { holds: toggled(holds, detail?.hold, type === 'HOLD_PLACED') };
    case 'erasure': {
      // An organization keeps its key, by which its last action can still be found.
      const kept = kindOf(event) === 'organization' ? { key: event.organization ?? '' } : {};
      return {
        status,
        lifecycleSequence,
        timer: null,
        schedule,
        fields: kept,
        organizationId: 0,
        groups: [],
        holds: [],
        erased: true,
      };
    }
  }
}

function toggled<Item>(items: Item[], item: Item | undefined, isIn: boolean): Item[] {
  const others = items.filter((other) => other !== item);
  return isIn && item !== undefined ? [...others, item] : others;
}
