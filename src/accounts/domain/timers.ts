import { invalid } from '../../errors.js';
import { LONGEST_DURATION_MS } from '../../text/time.js';
import { AdminOnly } from './errors.js';
import type { Timer } from './timer.js';
import { type Lifecycle, loggedStatus } from './lifecycle.js';
import type { CommandName, Status } from './names.js';
import type { Situation } from './situation.js';

/** A timer as a client asks for it: at a time, or after one. */
export interface TimerRequest {
  command?: CommandName | null;
  at?: number | null;
  after?: number | null;
}

/** The timer that an account gets by entering a status. */
export function statusTimer(lifecycle: Lifecycle, status: Status, now: number): Timer | null {
  const timer = lifecycle.timers.get(loggedStatus(status));
  return timer ? { command: timer.command, at: now + timer.afterMs } : null;
}

/** `prefix` is where the request stood in its body. Without a status it is a named timer, which may have any command. */
export function requestedTimer(
  lifecycle: Lifecycle,
  status: Status | undefined,
  request: TimerRequest,
  situation: Situation,
  prefix = '',
): Timer {
  const refuse = (field: string, message: string): Error => invalid(prefix + field, message);
  const isGiven = (value: unknown): boolean => value !== undefined && value !== null;
  if (isGiven(request.at) === isGiven(request.after)) throw refuse('at', 'or else after must be given, and not both');
  const at = request.at ?? situation.now + (request.after ?? 0);
  if (at <= situation.now) throw refuse('at', 'must be in the future');
  if (at > situation.now + LONGEST_DURATION_MS) throw refuse('at', 'must be within ten years');

  const command = request.command ?? (status && usualCommand(lifecycle, status));
  const choices = [...(status ? lifecycle.allowed(status) : lifecycle.commands), 'erase'];
  if (!command || !choices.includes(command)) throw refuse('command', `must be one of ${choices.join(', ')}`);
  if (lifecycle.needsAdmin(command) && !situation.isAdmin) throw new AdminOnly(command);
  return { command, at };
}

function usualCommand(lifecycle: Lifecycle, status: Status): CommandName | undefined {
  const [only, second] = lifecycle.from(status).filter((transition) => !transition.implied);
  return statusTimer(lifecycle, status, 0)?.command ?? (second ? undefined : only?.command);
}

export function isSameTimer(one: Timer | null, other: Timer | null): boolean {
  return one?.command === other?.command && one?.at === other?.at;
}
