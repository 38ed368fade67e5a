import type { Account } from './account.js';
import type { Change } from './change.js';
import { clocksOnEntering, clocksOnReturning, clocksOnUndoing } from './clocks.js';
import { AccountOnHold, AdminOnly, StatusReadOnly, TransitionNotAllowed } from './errors.js';
import { Lifecycle, type Transition } from './lifecycle.js';
import { type CommandName, prefixed, qualified, type Status, unprefixed } from './names.js';
import type { Clocks } from './timer.js';
import type { Situation } from './situation.js';
import { isDormant, type Stay } from './stay.js';
import { requestedTimer, type TimerRequest } from './timers.js';

// The decisions that change an account's status.

export function run(
  lifecycle: Lifecycle,
  account: Account,
  name: CommandName,
  situation: Situation,
  timer?: TimerRequest | null,
): Change {
  if (lifecycle.needsAdmin(name) && !situation.isAdmin) throw new AdminOnly(name);
  if (name === 'erase') {
    if (account.holds.length > 0) throw new AccountOnHold(`The ${lifecycle.kind}`, account.holds);
    refuseHeldOrganization(situation);
    return {
      command: name,
      type: prefixed(lifecycle.kind, 'DELETED'),
      action: `${lifecycle.kind}Deleted`,
      timer: null,
    };
  }
  const transition = lifecycle.transitionFor(account.status, name);
  if (!transition) throw new TransitionNotAllowed(lifecycle, account.status, name, account.timer);
  const given = timer && requestedTimer(lifecycle, transition.to, timer, situation, 'timer.');
  return along(transition, clocksOnEntering(lifecycle, account, transition.to, situation.now, given));
}

export function refuseHeldOrganization({ organization }: Situation): void {
  if (organization?.holds.length) throw new AccountOnHold('Its organization', organization.holds);
}

/** Back from ARCHIVED. A dormant sign-up begins now, and any other stay goes on where it was. */
export function restore(lifecycle: Lifecycle, account: Account, stay: Stay, situation: Situation): Change {
  const { status, since } = stay;
  const change =
    status === 'ACCOUNT_ACTIVE'
      ? run(lifecycle, account, 'activate', situation)
      : usualWay(lifecycle, account.status, status);
  if (isDormant(stay)) return { ...change, ...clocksOnEntering(lifecycle, account, status, situation.now) };
  return { ...change, ...clocksOnReturning(lifecycle, account, stay, situation.now), detail: { since } };
}

/** By a command that leads back, where there is one, so that other systems hear what they always hear. */
export function undo(lifecycle: Lifecycle, account: Account, stay: Stay, { now }: Situation): Change {
  const { kind } = lifecycle;
  const back = { ...clocksOnUndoing(lifecycle, account, stay, now), detail: { since: stay.since } };
  const way = lifecycle.from(account.status).find(({ from, to }) => to === stay.status && from !== to);
  if (way) return { ...along(way), ...back };
  const left = unprefixed(account.status);
  const isLetIn = ['SUSPENDED', 'ARCHIVED'].includes(left) && lifecycle.hasAccess(stay.status);
  const action = isLetIn ? `${kind}Un${left.toLowerCase()}` : qualified(kind, 'changeUndone');
  return { type: 'CHANGE_UNDONE', status: stay.status, action, ...back };
}

function along({ command, event, to, action }: Transition, clocks?: Clocks): Change {
  return { command, type: event, status: to, action, timer: clocks?.timer ?? null, schedule: clocks?.schedule };
}

/**
 * The event and action by which an account usually gets to `to`, so that subscribers and functions see nothing new.
 * It needs no scope: a key that may not ban can still put a ban back.
 */
function usualWay(lifecycle: Lifecycle, from: Status, to: Status): Change {
  if (to === 'ACCOUNT_PENDING') return { type: to, status: to, action: 'accountCreated' };
  const ways = lifecycle.transitions.filter((way) => way.to === to && way.from !== to);
  const transition = ways.find((way) => way.from === from) ?? ways.find((way) => way.event === to) ?? ways[0];
  if (!transition) throw new StatusReadOnly(lifecycle, from, to);
  return along(transition);
}
