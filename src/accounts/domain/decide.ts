import { ValidationFailed } from '../../errors.js';
import { choiceFault } from '../../text/values.js';
import { type Account, evolve, type NewEvent, type Timer } from './account.js';
import type { Cause } from './cause.js';
import type { AccountCommand, Edit } from './commands.js';
import { AccountNotFound, AdminOnly, StatusReadOnly, TransitionNotAllowed } from './errors.js';
import { readFields } from './field-rules.js';
import { changesBetween, type Fields } from './fields.js';
import { type CommandName, type Lifecycle, loggedStatus, type Status, type Transition } from './lifecycle.js';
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
  cause: Cause,
): Step[] {
  const steps: Step[] = [];
  for (const command of commands) {
    const before = steps.at(-1)?.after ?? account;
    const decision = decide(lifecycle, before, command, cause);
    // The follow-ups after a stale one were to follow its event.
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
  cause: Cause,
): Decision | undefined {
  // Rises strictly even when clocks differ, so that a moment picks out exactly one state of the account.
  const createdAt = Math.max(cause.now, (account?.lastModified ?? 0) + 1);
  const at = { ...cause, now: createdAt };
  const change = account ? changeOf(lifecycle, account, command, at) : beginningOf(lifecycle, command, at);
  if (!change) return undefined;
  const event: NewEvent = {
    accountId: account?.id ?? 0,
    sequence: (account?.sequence ?? 0) + 1,
    type: change.type,
    status: loggedStatus(change.status ?? account?.status ?? 'ACCOUNT_PENDING'),
    action: change.action ?? null,
    createdAt,
    actor: cause.actor,
    // An erasure's reason may well describe the person.
    reason: change.command === 'erase' ? null : (cause.reason ?? null),
    data: change.data ?? null,
    accountCreatedAt: change.accountCreatedAt ?? null,
    timer: change.timer ?? null,
  };
  return { command: change.command, event };
}

function beginningOf(lifecycle: Lifecycle, command: AccountCommand, { now }: Cause): Change {
  if (command.kind === 'create') {
    const data = editedFields(lifecycle, 'ACCOUNT_CREATED', command, {});
    const timer = statusTimer(lifecycle, 'ACCOUNT_PENDING', now);
    return { command: 'create', type: 'ACCOUNT_CREATED', action: 'accountCreated', data, timer };
  }
  if (command.kind !== 'import') throw new AccountNotFound();
  const { fields, status, createdAt, timer = statusTimer(lifecycle, status, now) } = command;
  return { type: 'ACCOUNT_IMPORTED', status, data: fields, accountCreatedAt: createdAt, timer };
}

function changeOf(lifecycle: Lifecycle, account: Account, command: AccountCommand, cause: Cause): Change | undefined {
  const { status, fields } = account;
  const run = (name: CommandName, timer?: TimerRequest | null): Change => {
    if (lifecycle.needsAdmin(name) && !cause.isAdmin) throw new AdminOnly(name);
    if (name === 'erase') return { command: name, type: 'ACCOUNT_DELETED', action: 'accountDeleted' };
    const transition = lifecycle.transitionFor(status, name);
    if (!transition) throw new TransitionNotAllowed(lifecycle, status, name);
    if (timer === undefined) return along(transition, statusTimer(lifecycle, transition.to, cause.now));
    return along(transition, timer && requestedTimer(lifecycle, transition.to, timer, cause, 'timer.'));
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
    case 'post': {
      const transition = lifecycle.leadingTo('event', command.type, status);
      if (!transition) throw new TransitionNotAllowed(lifecycle, status);
      return run(transition.command, command.timer);
    }
    case 'schedule': {
      const timer = command.timer && requestedTimer(lifecycle, status, command.timer, cause);
      return isSameTimer(timer, account.timer) ? undefined : { type: 'ACCOUNT_SCHEDULED', timer };
    }
    case 'erase':
      return run('erase');
    case 'follow': {
      const isStale = account.lifecycleSequence > command.after || !lifecycle.transitionFor(status, command.name);
      return isStale ? undefined : run(command.name);
    }
    case 'fire':
      return account.timer && account.timer.at <= cause.now ? run(account.timer.command) : undefined;
    case 'restore': {
      const change = command.status === 'ACCOUNT_ACTIVE' ? run('activate') : wayBack(lifecycle, status, command.status);
      return { ...change, action: command.unfinished ?? change.action, timer: command.timer };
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
function wayBack(lifecycle: Lifecycle, from: Status, to: Status): Change {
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
