import { hash } from 'node:crypto';
import type { Lifecycle, Transition } from '../domain/lifecycle.js';
import type { Action, CommandName } from '../domain/names.js';
import type { Entry } from './entry.js';
import { FUNCTION_KEYS, readFunction, type Surroundings } from './read-function.js';
import { readLifecycle } from './read-lifecycle.js';
import { type ActionPlan, type GuardPlan, LONGEST_WAIT_MS, type PlanFile, WorkflowPlan } from './workflow-plan.js';

const GUARD_TIMEOUT_MS = 3000;

/** Checks a parsed workflow file, and builds its plan. `adjust` adds what the settings imply to the lifecycle. */
export function readPlan(
  root: Entry,
  file: Pick<PlanFile, 'path' | 'lineOf'>,
  surroundings: Surroundings,
  adjust: (read: Lifecycle) => Lifecycle,
): WorkflowPlan {
  root.members(['actions', 'commands', 'timers', '$schema']);
  const [actions, commands, timers] = [root.at('actions'), root.at('commands'), root.at('timers')];
  const lifecycle = readLifecycle(commands, timers, adjust);
  const guarded = commands.members().filter((command) => command.at('guard').isGiven);
  const plan = new WorkflowPlan(
    lifecycle,
    new Map(actions.members(lifecycle.actions).map((entry) => [entry.key, readAction(entry, lifecycle, surroundings)])),
    new Map(guarded.map((command) => [command.key, readGuard(command.at('guard'), surroundings)])),
    {
      ...file,
      version: hash('sha256', JSON.stringify(root.value ?? {})).slice(0, 12),
      followUps: actions
        .members()
        .filter((action) => action.at('then').value)
        .map(({ key }) => key),
      hasRules: commands.members().length + timers.members().length > 0,
    },
  );
  refuseEndlessChains(plan, actions);
  return plan;
}

function readGuard(entry: Entry, surroundings: Surroundings): GuardPlan {
  entry.members(FUNCTION_KEYS);
  const address = readFunction(entry, surroundings);
  if (!address) throw entry.fault('needs a function: module, http or lambda');
  return { function: address, timeoutMs: entry.at('timeoutMs').integer(1, LONGEST_WAIT_MS) ?? GUARD_TIMEOUT_MS };
}

function readAction(entry: Entry, lifecycle: Lifecycle, surroundings: Surroundings): Partial<ActionPlan> {
  entry.members([...FUNCTION_KEYS, 'then', 'compensate', 'attempts', 'backoffMs', 'supersedes', 'concurrency', 'rate']);
  const followUps = [...commandsAfter(entry.key, lifecycle), null];
  const given: Partial<ActionPlan> = {
    function: readFunction(entry, surroundings),
    then: entry.at('then').oneOf(followUps, `cannot follow ${entry.key}`),
    compensate: entry.at('compensate').oneOf(followUps, `cannot follow ${entry.key}`),
    attempts: entry.at('attempts').integer(1, 1_000_000),
    backoffMs: entry.at('backoffMs').integer(0, LONGEST_WAIT_MS),
    timeoutMs: entry.at('timeoutMs').integer(1, LONGEST_WAIT_MS),
    supersedes: entry.at('supersedes').oneOf([true, false]),
    concurrency: entry.at('concurrency').integer(1, 10_000),
    rate: readRate(entry.at('rate')),
  };
  return Object.fromEntries(Object.entries<unknown>(given).filter(([, value]) => value !== undefined));
}

function readRate(entry: Entry): ActionPlan['rate'] {
  if (!entry.isGiven) return undefined;
  const [text = '', calls, unit] =
    (typeof entry.value === 'string' && /^([1-9]\d{0,6})\/([smh])$/.exec(entry.value)) || [];
  if (!calls)
    throw entry.fault('expected a number of calls for a second, a minute or an hour, such as 20/s, 600/m or 100/h');
  return { text, perSecond: Number(calls) / (unit === 's' ? 1 : unit === 'm' ? 60 : 3600) };
}

/** An edit happens in any status, so its follow-up is judged when it is due. Nothing follows an erasure. */
function commandsAfter(action: Action, lifecycle: Lifecycle): readonly CommandName[] {
  const transition = lifecycle.transitions.find((candidate) => candidate.action === action);
  if (transition) return lifecycle.allowed(transition.to);
  return action === 'accountUpdated' ? lifecycle.commands : [];
}

function refuseEndlessChains(plan: WorkflowPlan, actions: Entry): void {
  for (const first of plan.lifecycle.transitions) {
    const chain: Action[] = [];
    for (let step: Transition | undefined = first; step;) {
      if (chain.includes(step.action)) {
        const loop = [...chain.slice(chain.indexOf(step.action)), step.action].join(' → ');
        throw actions
          .at(step.action)
          .at('then')
          .fault(`starts an endless chain (${loop}); expected null in one of them`);
      }
      chain.push(step.action);
      const then: CommandName | null = plan.of(step.action).then;
      step = then ? plan.lifecycle.transitionFor(step.to, then) : undefined;
    }
  }
}
