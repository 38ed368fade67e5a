import { kindOfEvent, type NewEvent, type Timer } from './event.js';
import { applyChanges, type Fields } from './fields.js';
import type { Status } from './names.js';

export interface Account {
  id: number;
  status: Status;
  fields: Fields;
  timer: Timer | null;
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
    erased: false,
    createdAt: before?.createdAt ?? event.accountCreatedAt ?? event.createdAt,
    lastModified: event.createdAt,
    sequence: event.sequence,
    lifecycleSequence: before?.lifecycleSequence ?? event.sequence,
    revision: (before?.revision ?? 0) + 1,
  };
  return Object.assign(account, changesBy(event, account));
}

function changesBy(event: NewEvent, account: Account): Partial<Account> {
  const { status, timer, sequence: lifecycleSequence } = event;
  switch (kindOfEvent(event)) {
    case 'creation':
    case 'import':
      return { timer, fields: applyChanges({}, event.data ?? {}) };
    case 'transition':
      return { status, lifecycleSequence, timer };
    case 'edit':
      return { fields: applyChanges(account.fields, event.data ?? {}) };
    case 'timer':
      return { timer };
    case 'erasure':
      return { status, lifecycleSequence, timer: null, fields: {}, erased: true };
  }
}
