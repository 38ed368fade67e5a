import { ValidationFailed } from '../../errors.js';
import { choiceFault } from '../../text/values.js';
import { type Account, evolve } from './account.js';
import type { AccountCommand, Edit } from './commands.js';
import { AccountNotFound, AdminOnly, StatusReadOnly, TransitionNotAllowed } from './errors.js';
import type { Cause, NewEvent, Timer } from './event.js';
import { readFields } from './field-rules.js';
import { changesBetween, type Fields } from './fields.js';
import { type Lifecycle, loggedStatus, type Transition } from './lifecycle.js';
import type { CommandName, Status } from './names.js';
import type { Situation } from './situation.js';
import { isSameTimer, requestedTimer, statusTimer, type TimerRequest } from './timers.js';

/** An event, and the command whose guard may still veto it. */
export interface Decision {
  command?: CommandName;
  event: NewEvent;
}

/** A decision, with the account on either side of it. */
export interface Step extends Decision {
  before?: Account;
  after: Account;
}

type Change = Pick<NewEvent, 'type'> &
  Partial<Pick<NewEvent, 'status' | 'action' | 'data' | 'timer' | 'accountCreatedAt'>> &
  Pick<Decision, 'command'>;

/** Decides each command on the account as those before it leave it. If one is refused, all are. */
export function decideAll(
  lifecycle: Lifecycle,
  account: Account | undefined,
  commands: AccountCommand[],
  situation: Situation,
): Step[] {
  const steps: Step[] = [];
  for (const command of commands) {
    const before = steps.at(-1)?.after ?? account;
    const decision = decide(lifecycle, before, command, situation);
    // The follow-ups after a late one were to follow its event.
    if (!decision && command.kind === 'follow') break;
    if (!decision) continue;
    const after = evolve(before, decision.event);
    steps.push({
      command: decision.command,
      event: decision.event,
      before,
      after: command.kind === 'create' ? { ...after, status: 'ACCOUNT_CREATED' } : after,
    });
  }
  return steps;
}

/** Answers with the event that a command causes, or with nothing if it changes nothing. A refusal throws. */
export function decide(
  lifecycle: Lifecycle,
  account: Account | undefined,
  command: AccountCommand,
  situation: Situation,
): Decision | undefined {
  // Rises strictly even when clocks differ, so that a moment picks out exactly one state of the account.
  const createdAt = Math.max(situation.now, (account?.lastModified ?? 0) + 1);
  // A deadline counts from its event, unless an earlier release's wrong clock has dated this log in the future.
  const at = { ...situation, now: createdAt - situation.now < 1000 ? createdAt : situation.now };
  const change = account ? changeOf(lifecycle, account, command, at) : beginningOf(lifecycle, command, at);
  if (!change) return undefined;
  const event: NewEvent = {
    accountId: account?.id ?? 0,
    sequence: (account?.sequence ?? 0) + 1,
    type: change.type,
    status: loggedStatus(change.status ?? account?.status ?? 'ACCOUNT_PENDING'),
    action: change.action ?? null,
    createdAt,
    actor: situation.actor,
    // An erasure's reason may well describe the person.
    reason: change.command === 'erase' ? null : (situation.reason ?? null),
    data: change.data ?? null,
    accountCreatedAt: change.accountCreatedAt ?? null,
    timer: change.timer ?? null,
    cause: causeFor(command, situation),
  };
  return { command: change.command, event };
}

function causeFor(command: AccountCommand, { cause = { source: 'request' } }: Situation): Cause {
  if (command.kind !== 'follow') return cause;
  return { [command.isCompensation ? 'compensates' : 'follows']: command.after, ...cause };
}

function beginningOf(lifecycle: Lifecycle, command: AccountCommand, { now }: Situation): Change {
  if (command.kind === 'create') {
    const data = editedFields(lifecycle, 'ACCOUNT_CREATED', command, {});
    if (command.isDormant) return { command: 'create', type: 'ACCOUNT_CREATED', data };
    const timer = statusTimer(lifecycle, 'ACCOUNT_PENDING', now);
    return { command: 'create', type: 'ACCOUNT_CREATED', action: 'accountCreated', data, timer };
  }
  if (command.kind !== 'import') throw new AccountNotFound();
  const { fields, status, createdAt, timer = statusTimer(lifecycle, status, now) } = command;
  return { type: 'ACCOUNT_IMPORTED', status, data: fields, accountCreatedAt: createdAt, timer };
}

function changeOf(
  lifecycle: Lifecycle,
  account: Account,
  command: AccountCommand,
  situation: Situation,
): Change | undefined {
  const { status, fields } = account;
  const run = (name: CommandName, timer?: TimerRequest | null): Change => {
    if (lifecycle.needsAdmin(name) && !situation.isAdmin) throw new AdminOnly(name);
    if (name === 'erase') return { command: name, type: 'ACCOUNT_DELETED', action: 'accountDeleted' };
    const transition = lifecycle.transitionFor(status, name);
    if (!transition) throw new TransitionNotAllowed(lifecycle, status, name, account.timer);
    if (timer === undefined) return along(transition, statusTimer(lifecycle, transition.to, situation.now));
    return along(transition, timer && requestedTimer(lifecycle, transition.to, timer, situation, 'timer.'));
  };

  switch (command.kind) {
    case 'create':
    case 'import':
      throw new Error(`An account that exists was sent ${command.kind}`);
    case 'replace':
    case 'patch': {
      const base = command.kind === 'patch' ? fields : fields.scim ? { scim: fields.scim } : {};
      const data = changesBetween(fields, editedFields(lifecycle, status, command, base, fields));
      if (Object.keys(data).length === 0) return undefined;
      return { command: 'edit', type: 'ACCOUNT_UPDATED', action: 'accountUpdated', data };
    }
    case 'run':
      return run(command.name, command.timer);
    case 'park':
      return { type: 'ACCOUNT_ARCHIVED', status: 'ACCOUNT_ARCHIVED' };
    case 'post': {
      const transition = lifecycle.leadingTo('event', command.type, status);
      if (!transition) throw new TransitionNotAllowed(lifecycle, status);
      return run(transition.command, command.timer);
    }
    case 'schedule': {
      const timer = command.timer && requestedTimer(lifecycle, status, command.timer, situation);
      return isSameTimer(timer, account.timer) ? undefined : { type: 'ACCOUNT_SCHEDULED', timer };
    }
    case 'erase':
      return run('erase');
    case 'follow': {
      const isLate = account.lifecycleSequence > command.after || !lifecycle.transitionFor(status, command.name);
      return isLate ? undefined : run(command.name);
    }
    case 'fire':
      return account.timer && account.timer.at <= situation.now ? run(account.timer.command) : undefined;
    case 'restore': {
      const { timer = statusTimer(lifecycle, command.status, situation.now) } = command;
      const change =
        command.status === 'ACCOUNT_ACTIVE' ? run('activate') : usualWay(lifecycle, status, command.status);
      return { ...change, action: command.unfinished ?? change.action, timer };
    }
  }
}

function along({ command, event, to, action }: Transition, timer?: Timer | null): Change {
  return { command, type: event, status: to, action, timer };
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

function editedFields(lifecycle: Lifecycle, present: Status, edit: Edit, base: Fields, stored?: Fields): Fields {
  const { fields, errors } = readFields(edit.given, base, stored);
  const wanted = edit.status ?? present;
  const message = wanted === present ? undefined : choiceFault(wanted, lifecycle.statuses);
  errors.push(...(edit.faults ?? []), ...(message ? [{ field: 'status', message }] : []));
  if (errors.length > 0) throw new ValidationFailed(errors);
  if (wanted !== present) throw new StatusReadOnly(lifecycle, present, wanted as Status, stored !== undefined);
  return fields;
}
