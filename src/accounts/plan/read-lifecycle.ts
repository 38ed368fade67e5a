import { didYouMean } from '../../text/near-miss.js';
import { FIXED_TYPES } from '../domain/event.js';
import { actionOf, Lifecycle, type Transition } from '../domain/lifecycle.js';
import { type EventType, type Kind, kindOf, type Status, unprefixed } from '../domain/names.js';
import type { Entry } from './entry.js';
import { knownStatus, nameIn } from './read-names.js';
import { type ActionNamed, readTimers } from './read-timers.js';

const GUARD_ONLY = ['create', 'edit', 'erase'];
// The first three are relations in an account's `commands` links, where a command's own link would replace them.
const RESERVED_COMMANDS = ['self', 'account', 'curies', 'null', 'true', 'false'];
const RESERVED_STATUSES = ['CREATED', 'ANY'];
// These would share an action's name with the built-in ways back to ACTIVE.
const RESERVED_EVENTS = ['UNSUSPENDED', 'UNARCHIVED'];

interface Command {
  entry: Entry;
  to: Status;
  event: EventType;
}

/** Builds a lifecycle from the top of the file, or from its `organizations`. */
export function readLifecycle(
  section: Entry,
  kind: Kind,
  actionNamed: ActionNamed,
  adjust = (read: Lifecycle): Lifecycle => read,
): Lifecycle {
  const base = new Lifecycle([], { kind });
  const commands = section
    .at('commands')
    .members()
    .flatMap((entry) => readCommand(entry, base));
  const statuses = [...new Set([...base.transitions, ...commands].map(({ to }) => to))];
  const transitions = [...base.transitions];
  for (const command of commands) addTransitions(transitions, command, statuses);
  refuseUnreachable(transitions, commands);

  const added = transitions.slice(base.transitions.length);
  const admin = commands.filter(({ entry }) => entry.at('scope').oneOf(['write', 'admin']) === 'admin');
  const access = section
    .at('access')
    .list()
    .map((item) => knownStatus(item, item.value, statuses));
  return adjust(
    new Lifecycle(added, {
      kind,
      ...readTimers(section, adjust(new Lifecycle(added, { kind })), actionNamed),
      access: access.length > 0 ? access : undefined,
      adminCommands: admin.map(({ entry }) => entry.key),
    }),
  );
}

function readCommand(entry: Entry, base: Lifecycle): Command[] {
  const { kind } = base;
  const name = entry.key;
  if (GUARD_ONLY.includes(name)) {
    const other = entry.members().find(({ key }) => key !== 'guard');
    if (other) throw other.fault(`"${name}" is a reserved name, and takes a guard and nothing else`);
    return [];
  }
  entry.members(['from', 'to', 'event', 'scope', 'guard']);
  const builtIn = base.transitions.find(({ command }) => command === name);
  if (builtIn) {
    for (const key of ['to', 'event'] as const) {
      if (entry.at(key).isGiven && nameIn(kind, entry.at(key)) !== builtIn[key]) {
        throw entry
          .at(key)
          .fault(`${name} is built in, and keeps ${unprefixed(builtIn[key])}; it takes from, scope and guard`);
      }
    }
    return [{ entry, to: builtIn.to, event: builtIn.event }];
  }

  if (RESERVED_COMMANDS.includes(name) || name === kind) throw entry.fault(`"${name}" is a reserved name`);
  entry.name();
  const missing = ['from', 'to'].filter((key) => !entry.at(key).isGiven);
  if (missing.length > 0) {
    throw entry.fault(
      `a new command needs ${missing.join(' and ')}${didYouMean(name, [...base.commands, ...GUARD_ONLY])}`,
    );
  }
  const to = nameIn(kind, entry.at('to'));
  if (RESERVED_STATUSES.includes(unprefixed(to))) throw entry.at('to').fault(`${unprefixed(to)} is a reserved name`);
  const named = entry.at('event');
  const event = named.isGiven ? nameIn(kind, named) : (base.leadingTo('to', to, to)?.event ?? to);
  if (FIXED_TYPES.has(event) || RESERVED_EVENTS.includes(unprefixed(event)))
    throw entry.at(named.isGiven ? 'event' : 'to').fault(`${unprefixed(event)} is a reserved name`);
  return [{ entry, to, event }];
}

function addTransitions(transitions: Transition[], { entry, to, event }: Command, statuses: Status[]): void {
  const [command, sources] = [entry.key, entry.at('from')];
  if (!sources.isGiven) return;
  if (sources.items().length === 0) throw sources.fault('expected a status, a list of them, or any');
  const elsewhere = transitions.find((other) => other.event === event && other.to !== to);
  if (elsewhere) {
    throw entry.fault(
      `the event ${unprefixed(event)} would lead to two statuses, ${unprefixed(elsewhere.to)} and ${unprefixed(to)}; name another in event`,
    );
  }
  const froms = sources
    .items()
    .flatMap((item) =>
      unprefixed(nameIn(kindOf({ status: to }), item)) === 'ANY'
        ? statuses.filter((status) => status !== to)
        : [knownStatus(item, item.value, statuses)],
    );
  for (const from of froms) {
    const same = transitions.find((other) => other.from === from && other.event === event);
    if (same && same.command !== command) {
      throw entry.fault(
        `${same.command} appends ${unprefixed(event)} from ${unprefixed(from)} too; give one of the two its own event`,
      );
    }
    if (!same) transitions.push({ from, command, event, to, action: actionOf(event) });
  }
}

function refuseUnreachable(transitions: Transition[], commands: Command[]): void {
  const reached = new Set(transitions.slice(0, 1).map(({ from }) => from));
  for (const status of reached) for (const { from, to } of transitions) if (from === status) reached.add(to);
  const lost = commands.find(({ to }) => !reached.has(to));
  if (lost)
    throw lost.entry
      .at('to')
      .fault(
        `no ${kindOf({ status: lost.to })} could reach ${unprefixed(lost.to)}, since none can reach a status in from`,
      );
}
