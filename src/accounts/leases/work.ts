import type { NewEvent } from '../domain/event.js';
import type { Action } from '../domain/names.js';

/** What an append does to the account's workflow. */
export type Work =
  | { kind: 'none' }
  /** It starts a workflow at `next`, or joins the end of one. With `lease`, one that it starts is stored leased. */
  | { kind: 'queue'; next: NewEvent; superseding?: number[]; lease?: string }
  /** It completes the leased action, and moves the workflow on to the sequence `next`, or without one ends it. */
  | ({ kind: 'complete'; next?: number; superseding?: number[] } & Completion);

/** The leased action that a follow-up completes. */
export interface Completion {
  lease: { token: string; sequence: number };
  /** For an action that has a function. */
  receipt?: 'succeeded' | 'compensated';
  compensated?: Action;
}

export interface ActionRules {
  hasWork: (action: Action) => boolean;
  supersedes: (action: Action) => boolean;
}

export function workLeftBy(events: NewEvent[], rules: ActionRules, completion?: Completion): Work {
  const hasWork = ({ action }: NewEvent): boolean => action !== null && rules.hasWork(action);
  const sequences = events.filter(({ action }) => action && rules.supersedes(action)).map(({ sequence }) => sequence);
  const superseding = sequences.length > 0 ? sequences : undefined;
  if (!completion) {
    const next = events.find(hasWork);
    return next ? { kind: 'queue', next, superseding } : { kind: 'none' };
  }
  // The actions of edits may wait in between. If none does, each event here but the last has had its follow-up.
  const after = completion.lease.sequence + 1;
  const next = events[0]?.sequence === after ? events.slice(-1).find(hasWork)?.sequence : after;
  return { kind: 'complete', next, superseding, ...completion };
}
