import { hash } from 'node:crypto';
import { didYouMean } from '../../text/near-miss.js';
import type { Fields } from '../domain/fields.js';
import type { Lifecycle, Transition } from '../domain/lifecycle.js';
import { type Action, type CommandName, type Kind, KINDS, ownerOf, qualified, unqualified } from '../domain/names.js';
import type { Entry } from './entry.js';
import { readBrakes } from './read-brakes.js';
import { FUNCTION_KEYS, readCallee, readFunction, type Surroundings } from './read-function.js';
import { readLifecycle } from './read-lifecycle.js';
import type { ActionNamed } from './read-timers.js';
import { readWebhook } from './read-webhooks.js';
import { type ActionPlan, LONGEST_WAIT_MS, type PlanFile, WorkflowPlan } from './workflow-plan.js';

const GUARD_TIMEOUT_MS = 3000;
const SECTION_KEYS = ['actions', 'access', 'brakes', 'commands', 'timers'];

/** Checks a parsed workflow file, and builds its plan. `adjust` adds what the settings imply to the lifecycle. */
export function readPlan(
  root: Entry,
  file: Pick<PlanFile, 'path' | 'lineOf'>,
  surroundings: Surroundings,
  adjust: (read: Lifecycle) => Lifecycle,
): WorkflowPlan {
  root.members([...SECTION_KEYS, 'idle', 'organizations', 'webhooks', '$schema']);
  const sections = { account: root, organization: root.at('organizations') };
  sections.organization.members(SECTION_KEYS);
  const lifecycles = {
    account: readLifecycle(root, 'account', actionNamedIn(sections, 'account'), adjust),
    organization: readLifecycle(sections.organization, 'organization', actionNamedIn(sections, 'organization')),
  };
  const actions = KINDS.flatMap((kind) => actionEntries(sections[kind], kind, lifecycles));
  const guards = KINDS.flatMap((kind) =>
    sections[kind]
      .at('commands')
      .members()
      .filter((command) => command.at('guard').isGiven)
      .map(
        (command) =>
          [qualified(kind, command.key), readCallee(command.at('guard'), surroundings, GUARD_TIMEOUT_MS)] as const,
      ),
  );
  const brakes = readBrakes(root.at('brakes'), lifecycles.account, [], surroundings);
  brakes.push(
    ...readBrakes(
      sections.organization.at('brakes'),
      lifecycles.organization,
      brakes.map(({ name }) => name),
      surroundings,
    ),
  );

  const plan = new WorkflowPlan({
    lifecycle: lifecycles.account,
    organizations: lifecycles.organization,
    actions: new Map(
      actions.map(({ action, entry, kind }) => [action, readAction(entry, lifecycles[kind], surroundings)]),
    ),
    guards: new Map(guards),
    brakes,
    webhooks: new Map(
      root
        .at('webhooks')
        .members()
        .map((entry) => [entry.key, readWebhook(entry, lifecycles, surroundings)]),
    ),
    file: {
      ...file,
      version: hash('sha256', JSON.stringify(root.value ?? {})).slice(0, 12),
      followUps: actions.filter(({ entry }) => entry.at('then').value).map(({ action }) => action),
      hasRules:
        root
          .members()
          .some(({ key, value }) => key !== 'actions' && key !== '$schema' && Object.keys(value ?? {}).length > 0) ||
        actions.some(({ entry }) => ['concurrency', 'rate', 'keep'].some((key) => entry.at(key).isGiven)),
    },
  });
  for (const kind of KINDS) refuseEndlessChains(plan, lifecycles[kind], sections[kind].at('actions'));
  return plan;
}

/** An organization's reminder may name an action of its own section, or else one of the accounts'. */
function actionNamedIn(sections: Record<Kind, Entry>, kind: Kind): ActionNamed {
  return (entry) => {
    const name = entry.name(entry.value);
    const owner = [kind, 'account' as const].find((each) => sections[each].at('actions').at(name).isGiven);
    if (owner && !/^(account|organization)[A-Z]/.test(name)) return qualified(owner, name);
    if (owner) throw entry.fault('is named like the action of an event; give the reminder a name of its own');
    const names = sections[kind]
      .at('actions')
      .members()
      .map(({ key }) => key);
    throw entry.fault(`"${name}" is not under actions${didYouMean(name, names)}`);
  };
}

function actionEntries(
  section: Entry,
  kind: Kind,
  lifecycles: Record<Kind, Lifecycle>,
): { action: Action; entry: Entry; kind: Kind }[] {
  const all = new Set(KINDS.flatMap((each) => lifecycles[each].actions));
  const byKey = new Map(
    [...all].filter((action) => ownerOf(action) === kind).map((action) => [unqualified(action), action]),
  );
  return section
    .at('actions')
    .members([...byKey.keys()])
    .map((entry) => ({ action: byKey.get(entry.key) ?? '', entry, kind }));
}

function readAction(entry: Entry, lifecycle: Lifecycle, surroundings: Surroundings): Partial<ActionPlan> {
  entry.members([
    ...FUNCTION_KEYS,
    'then',
    'compensate',
    'attempts',
    'backoffMs',
    'supersedes',
    'concurrency',
    'rate',
    'keep',
  ]);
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
    keep: readKeep(entry, lifecycle),
  };
  return Object.fromEntries(Object.entries<unknown>(given).filter(([, value]) => value !== undefined));
}

function readKeep(action: Entry, { kind }: Lifecycle): ActionPlan['keep'] {
  const entry = action.at('keep');
  if (!entry.isGiven) return undefined;
  if (action.key !== `${kind}Deleted`) throw entry.fault(`only ${kind}Deleted keeps anything`);
  const choices: (keyof Fields)[] =
    kind === 'account' ? ['externalId', 'accountNumber', 'userId', 'email'] : ['externalId'];
  return entry.list().flatMap((item) => item.oneOf(choices) ?? []);
}

function readRate(entry: Entry): ActionPlan['rate'] {
  if (!entry.isGiven) return undefined;
  const [text = '', calls, unit] =
    (typeof entry.value === 'string' && /^([1-9]\d{0,6})\/([smh])$/.exec(entry.value)) || [];
  if (!calls)
    throw entry.fault('expected a number of calls for a second, a minute or an hour, such as 20/s, 600/m or 100/h');
  return { text, perSecond: Number(calls) / (unit === 's' ? 1 : unit === 'm' ? 60 : 3600) };
}

/** An edit happens in any status, so its follow-up is judged when it is due. Nothing follows an erasure, a reminder or the like. */
function commandsAfter(action: Action, lifecycle: Lifecycle): readonly CommandName[] {
  const transition = lifecycle.transitions.find((candidate) => candidate.action === action);
  if (transition) return lifecycle.allowed(transition.to);
  return action === `${lifecycle.kind}Updated` ? lifecycle.commands : [];
}

function refuseEndlessChains(plan: WorkflowPlan, lifecycle: Lifecycle, actions: Entry): void {
  for (const first of lifecycle.transitions) {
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
      step = then ? lifecycle.transitionFor(step.to, then) : undefined;
    }
  }
}
