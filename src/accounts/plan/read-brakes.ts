import type { Source } from '../domain/event.js';
import { Lifecycle } from '../domain/lifecycle.js';
import { qualified } from '../domain/names.js';
import { Entry } from './entry.js';
import { readCallee, type Surroundings } from './read-function.js';
import type { BrakePlan } from './workflow-plan.js';

const BY_DEFAULT: Source[] = ['timer', 'workflow', 'scim', 'webhook', 'sync'];

/** It always exists, has no limit, and is held only by hand. */
export const TIMERS_BRAKE = 'timers';

export function readBrakes(
  entries: Entry,
  { kind, commands }: Lifecycle,
  taken: string[],
  surroundings: Surroundings,
): BrakePlan[] {
  return entries.members().map((entry) => {
    entry.members(['commands', 'most', 'per', 'by', 'notify']);
    const name = entry.name();
    if ([TIMERS_BRAKE, ...taken].includes(name)) throw entry.fault(`there is a brake called ${name} already`);
    entry.needs('commands', 'most', 'per');
    const by = entry
      .at('by')
      .list()
      .map((item) => item.oneOf<Source>([...BY_DEFAULT, 'request', 'job']) as Source);
    return {
      name,
      commands: entry
        .at('commands')
        .list()
        .map((item) => qualified(kind, item.oneOf([...commands, 'erase'], 'is no command') ?? '')),
      by: by.length > 0 ? by : BY_DEFAULT,
      most: entry.at('most').integer(0, 100_000) ?? 0,
      perMs: entry.at('per').duration(),
      notify: entry.at('notify').isGiven ? readCallee(entry.at('notify'), surroundings, 10_000) : undefined,
    };
  });
}
