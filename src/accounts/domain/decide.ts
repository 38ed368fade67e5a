import { type Account, evolve } from './account.js';
import { fire, remind, retime, setNamedTimer, setTimer } from './alarms.js';
import type { Change } from './change.js';
import type { AccountCommand } from './commands.js';
import { arrive, create, destinationOf, edit } from './edits.js';
import { AccountNotFound, TransitionNotAllowed } from './errors.js';
import type { Cause, NewEvent } from './event.js';
import { actionOf, type Lifecycle, loggedStatus } from './lifecycle.js';
import type { CommandName } from './names.js';
import type { Situation } from './situation.js';
import { restore, run, undo } from './transitions.js';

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

/** Decides each command on the account as those before it leave it. If one is refused, all are. */
export function decideAll(
  lifecycle: Lifecycle,
  account: Account | undefined,
  commands: AccountCommand[],
  situation: Situation,
): Step[] {
  const steps: Step[] = [];
  for (const command of withGroupsLeft(account, commands, situation)) {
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
      after: decision.event.type === 'ACCOUNT_CREATED' ? { ...after, status: 'ACCOUNT_CREATED' } : after,
    });
  }
  return steps;
}

/** A group belongs to one organization, so an account that moves leaves its groups first. */
function withGroupsLeft(
  account: Account | undefined,
  commands: AccountCommand[],
  { groups }: Situation,
): AccountCommand[] {
  if (!groups || !commands.some((command) => destinationOf(account, command) !== undefined)) return commands;
  return [...groups.map((group): AccountCommand => ({ kind: 'leave', group })), ...commands];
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
  const { schedule, detail } = change;
  const home = homeOf(account, change);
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
    // Subscribers take any event but an edit to replace the timer, so one that leaves it alone repeats it.
    timer: change.timer === undefined ? (account?.timer ?? null) : change.timer,
    organizationId: home.id,
    organization: home.key ?? null,
    detail: schedule ? { ...detail, schedule } : (detail ?? null),
    cause: causeFor(command, situation),
  };
  return { command: change.command, event };
}

/** The organization that an event belongs to. */
function homeOf(account: Account | undefined, { joins, data }: Change): { id: number | null; key?: string } {
  if (joins !== undefined) return { id: joins?.id ?? null, key: joins?.fields.key };
  if (!account) return { id: null, key: data?.key ?? undefined };
  const { id, organizationId, fields } = account;
  return fields.key ? { id: id || null, key: fields.key } : { id: organizationId || null, key: fields.organization };
}

function causeFor(command: AccountCommand, { cause = { source: 'request' } }: Situation): Cause {
  if (command.kind === 'undo') return { undoes: command.undoes, ...cause };
  if (command.kind !== 'follow') return cause;
  return command.isCompensation ? { compensates: command.after, ...cause } : { follows: command.after, ...cause };
}

function beginningOf(lifecycle: Lifecycle, command: AccountCommand, situation: Situation): Change {
  if (command.kind === 'create') return create(lifecycle, command, situation);
  if (command.kind === 'import') return arrive(lifecycle, command, situation);
  throw new AccountNotFound(lifecycle.kind);
}

function changeOf(
  lifecycle: Lifecycle,
  account: Account,
  command: AccountCommand,
  situation: Situation,
): Change | undefined {
  const { status } = account;
  switch (command.kind) {
    case 'create':
    case 'import':
      throw new Error(`An account that exists was sent ${command.kind}`);
    case 'replace':
    case 'patch':
      return edit(lifecycle, account, command, situation);

    case 'run':
      return run(lifecycle, account, command.name, situation, command.timer);
    case 'post': {
      const transition = lifecycle.leadingTo('event', command.type, status);
      if (!transition) throw new TransitionNotAllowed(lifecycle, status);
      return run(lifecycle, account, transition.command, situation, command.timer);
    }
    case 'follow': {
      const isLate = account.lifecycleSequence > command.after || !lifecycle.transitionFor(status, command.name);
      return isLate ? undefined : run(lifecycle, account, command.name, situation);
    }
    case 'erase': {
      const isCalledOff = (situation.organization?.lifecycleSequence ?? 0) > (command.organizationSequence ?? Infinity);
      return isCalledOff ? undefined : run(lifecycle, account, 'erase', situation);
    }
    case 'park':
      return { type: 'ACCOUNT_ARCHIVED', status: 'ACCOUNT_ARCHIVED' };
    case 'restore': {
      const change = restore(lifecycle, account, command.stay, situation);
      return { ...change, action: command.unfinished ?? change.action };
    }
    case 'undo':
      return undo(lifecycle, account, command.stay, situation);

    case 'schedule':
      return (command.name ?? 'status') === 'status'
        ? setTimer(lifecycle, account, command.timer, situation)
        : setNamedTimer(lifecycle, account, command.name ?? '', command.timer, situation);
    case 'retime':
      return retime(lifecycle, account, command.stay, command.idleFrom, situation);
    case 'fire':
      return fire(lifecycle, account, command.name ?? 'status', situation);
    case 'remind':
      return remind(account, command.name, situation);

    case 'join':
    case 'leave': {
      const [isJoining, { id, name }] = [command.kind === 'join', command.group];
      if (account.groups.includes(id) === isJoining) return undefined;
      const type = isJoining ? 'GROUP_JOINED' : 'GROUP_LEFT';
      return { type, action: actionOf(type), detail: { group: { id, name } } };
    }
    case 'hold':
    case 'release':
      if (account.holds.includes(command.name) === (command.kind === 'hold')) return undefined;
      return { type: command.kind === 'hold' ? 'HOLD_PLACED' : 'HOLD_RELEASED', detail: { hold: command.name } };
  }
}
