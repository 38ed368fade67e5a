import { didYouMean } from '../../text/near-miss.js';
import { DURATION_FORMS, durationMs } from '../../text/time.js';
import { FIXED_TYPES } from '../domain/event.js';
import {
  actionOf,
  Lifecycle,
  loggedStatus,
  type StatusTimer,
  type Transition,
  TRANSITIONS,
} from '../domain/lifecycle.js';
import type { EventType, Status } from '../domain/names.js';
import type { Entry } from './entry.js';

const BUILT_IN = new Lifecycle();
const GUARD_ONLY = ['create', 'edit', 'erase'];
// The first three are relations in an account's `commands` links, where a command's own link would replace them.
const RESERVED_COMMANDS = ['self', 'account', 'curies', 'null', 'true', 'false'];
const RESERVED_STATUSES = ['ACCOUNT_CREATED', 'ACCOUNT_ANY'];
// The last two would share an action's name with the built-in ways back to ACTIVE.
const RESERVED_EVENTS = [...FIXED_TYPES.keys(), 'ACCOUNT_UNSUSPENDED', 'ACCOUNT_UNARCHIVED'];

interface Command {
  entry: Entry;
  to: Status;
  event: EventType;
}

/** Builds the lifecycle from the file's `commands` and `timers`. */
export function readLifecycle(
  commandsEntry: Entry,
  timersEntry: Entry,
  adjust: (read: Lifecycle) => Lifecycle,
): Lifecycle {
  const commands = commandsEntry.members().flatMap(readCommand);
  const statuses = [...new Set([...BUILT_IN.statuses.slice(1), ...commands.map(({ to }) => to)])];
  const transitions = [...TRANSITIONS];
  for (const command of commands) addTransitions(transitions, command, statuses);
  refuseUnreachable(transitions, commands);

  const added = transitions.slice(TRANSITIONS.length);
  const admin = commands.filter(({ entry }) => entry.at('scope').oneOf(['write', 'admin']) === 'admin');
  const timers = readTimers(timersEntry, adjust(new Lifecycle(added)));
  return adjust(
    new Lifecycle(
      added,
      timers,
      admin.map(({ entry }) => entry.key),
    ),
  );
}

function readCommand(entry: Entry): Command[] {
  const name = entry.key;
  if (GUARD_ONLY.includes(name)) {
    const other = entry.members().find(({ key }) => key !== 'guard');
    if (other) throw other.fault(`"${name}" is a reserved name, and takes a guard and nothing else`);
    return [];
  }
  entry.members(['from', 'to', 'event', 'scope', 'guard']);
  const builtIn = TRANSITIONS.find(({ command }) => command === name);
  if (builtIn) {
    for (const key of ['to', 'event'] as const) {
      if (entry.at(key).isGiven && nameIn(entry.at(key)) !== builtIn[key]) {
        throw entry
          .at(key)
          .fault(`${name} is built in, and keeps ${short(builtIn[key])}; it takes from, scope and guard`);
      }
    }
    return [{ entry, to: builtIn.to, event: builtIn.event }];
  }

  if (RESERVED_COMMANDS.includes(name)) throw entry.fault(`"${name}" is a reserved name`);
  if (!/^[a-z][\w-]{0,63}$/i.test(name))
    throw entry.fault('expected a name of up to 64 letters, digits, - and _, starting with a letter');
  const missing = ['from', 'to'].filter((key) => !entry.at(key).isGiven);
  if (missing.length > 0) {
    throw entry.fault(
      `a new command needs ${missing.join(' and ')}${didYouMean(name, [...BUILT_IN.commands, ...GUARD_ONLY])}`,
    );
  }
  const to = nameIn(entry.at('to'));
  if (RESERVED_STATUSES.includes(to)) throw entry.at('to').fault(`${short(to)} is a reserved name`);
  const named = entry.at('event');
  const event = named.isGiven ? nameIn(named) : (BUILT_IN.leadingTo('to', to, to)?.event ?? to);
  if (RESERVED_EVENTS.includes(event))
    throw entry.at(named.isGiven ? 'event' : 'to').fault(`${short(event)} is a reserved name`);
  return [{ entry, to, event }];
}

function addTransitions(transitions: Transition[], { entry, to, event }: Command, statuses: Status[]): void {
  const [command, sources] = [entry.key, entry.at('from')];
  if (!sources.isGiven) return;
  if (sources.items().length === 0) throw sources.fault('expected a status, a list of them, or any');
  const elsewhere = transitions.find((other) => other.event === event && other.to !== to);
  if (elsewhere) {
    throw entry.fault(
      `the event ${short(event)} would lead to two statuses, ${short(elsewhere.to)} and ${short(to)}; name another in event`,
    );
  }
  const froms = sources
    .items()
    .flatMap((item) =>
      nameIn(item) === 'ACCOUNT_ANY'
        ? statuses.filter((status) => status !== to)
        : [knownStatus(item, item.value, statuses)],
    );
  for (const from of froms) {
    const same = transitions.find((other) => other.from === from && other.event === event);
    if (same && same.command !== command) {
      throw entry.fault(
        `${same.command} appends ${short(event)} from ${short(from)} too; give one of the two its own event`,
      );
    }
    if (!same) transitions.push({ from, command, event, to, action: actionOf(event) });
  }
}

function refuseUnreachable(transitions: Transition[], commands: Command[]): void {
  const reached = new Set<Status>(['ACCOUNT_CREATED']);
  for (const status of reached) for (const { from, to } of transitions) if (from === status) reached.add(to);
  const lost = commands.find(({ to }) => !reached.has(to));
  if (lost)
    throw lost.entry.at('to').fault(`no account could reach ${short(lost.to)}, since none can reach a status in from`);
}

function readTimers(entries: Entry, lifecycle: Lifecycle): Map<Status, StatusTimer> {
  const timers = new Map<Status, StatusTimer>();
  for (const entry of entries.members()) {
    entry.members(['after', 'then']);
    const status = knownStatus(entry, entry.key, lifecycle.statuses);
    if (timers.has(status)) throw entry.fault(`${short(status)} has a timer already`);
    const afterMs = durationMs(entry.at('after').value);
    if (!afterMs) throw entry.at('after').fault(`expected ${DURATION_FORMS}`);
    const choices = [...lifecycle.allowed(status), 'erase'];
    const command = entry.at('then').oneOf(choices, `is not allowed in ${short(status)}`);
    if (!command) throw entry.fault(`needs then: ${choices.join(' or ')}`);
    timers.set(status, { command, afterMs });
  }
  return timers;
}

function knownStatus(entry: Entry, written: unknown, statuses: readonly Status[]): Status {
  const status = loggedStatus(nameIn(entry, written));
  if (statuses.includes(status)) return status;
  const names = statuses.map(short);
  throw entry.fault(
    `no command has ${short(status)} as its to; the statuses are ${names.join(', ')}${didYouMean(short(status), names)}`,
  );
}

/** A status or event, which the file may write in any letter case, with or without ACCOUNT_. */
function nameIn(entry: Entry, written = entry.value): Status {
  const name = typeof written === 'string' ? short(written.toUpperCase()) : '';
  if (/^[A-Z][A-Z\d]*(_[A-Z\d]+)*$/.test(name) && name.length <= 64) return `ACCOUNT_${name}`;
  throw entry.fault('expected a name of up to 64 letters, digits and _, such as PAST_DUE');
}

function short(name: string): string {
  return name.replace(/^ACCOUNT_/, '');
}
