import type { FieldError } from '../../errors.js';
import type { Group } from './event.js';
import type { NamedTimer, Timer } from './timer.js';
import type { GivenFields } from './field-rules.js';
import type { Fields } from './fields.js';
import type { Action, CommandName, EventType, Status } from './names.js';
import type { Stay } from './stay.js';
import type { TimerRequest } from './timers.js';

/** What a client sent for an account: its fields, and perhaps the status that it read. */
export interface Edit {
  given: GivenFields;
  status?: unknown;
  /** Faults of the body itself. They are reported together with those of the fields. */
  faults?: FieldError[];
}

/** An account from another system, with fields that have been checked. Without `timer`, it gets that of its status. */
export interface Arrival {
  fields: Fields;
  status: Status;
  createdAt?: number;
  timer?: Timer | null;
  /** The clocks that were running there: when it entered its status, the status timer's deadline, and its last visit. */
  since?: number;
  deadline?: number;
  seenAt?: number;
  named?: NamedTimer[];
  holds?: string[];
}

/** Everything that can be asked of an account. A transition without `timer` starts that of the new status. */
export type AccountCommand =
  /** A dormant sign-up runs no action and starts no timer: someone who has yet to begin, as a future hire. */
  | ({ kind: 'create'; isDormant?: boolean } & Edit)
  | ({ kind: 'replace' | 'patch' } & Edit)
  /** Archives a dormant sign-up, as quietly. `restore` begins it. */
  | { kind: 'park' }
  | ({ kind: 'import' } & Arrival)
  | { kind: 'run'; name: CommandName; timer?: TimerRequest | null }
  | { kind: 'post'; type: EventType; timer?: TimerRequest | null }
  | { kind: 'schedule'; name?: string; timer: TimerRequest | null }
  /** A member that goes with its organization stays, once that has moved on from `organizationSequence`. */
  | { kind: 'erase'; organizationSequence?: number }
  /** The follow-up to the event at sequence `after`. It does nothing once the lifecycle has moved on. */
  | { kind: 'follow'; name: CommandName; after: number; isCompensation?: boolean }
  /** Runs the timer's command, if the timer is due. */
  | { kind: 'fire'; name?: string }
  /** Sends the latest reminder of that timer that is due. */
  | { kind: 'remind'; name: string }
  | { kind: 'join' | 'leave'; group: Group }
  | { kind: 'hold' | 'release'; name: string }
  /** Takes back the event with the id `undoes`, and whatever followed it. */
  | { kind: 'undo'; undoes: number; stay: Stay }
  /** Gives it the timers that today's file would have. `idleFrom` is when the status's idle rule came into force. */
  | { kind: 'retime'; stay: Stay; idleFrom: number }
  /** Takes an archived account back to the status and timer that it had before, and to any action that was cut short. */
  | { kind: 'restore'; stay: Stay; unfinished?: Action };
