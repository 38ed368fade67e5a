import { existsSync } from 'node:fs';
import { Lifecycle } from '../accounts/domain/lifecycle.js';
import { unprefixed, unqualified } from '../accounts/domain/names.js';
import { mermaidOf } from '../accounts/plan/describe.js';
import { warningsOf } from '../accounts/plan/warnings.js';
import { readWorkflowFile } from '../accounts/plan/workflow-file.js';
import { WorkflowPlan } from '../accounts/plan/workflow-plan.js';
import { PlanCheck } from '../accounts/startup/plan-check.js';
import { type Happening, Simulation } from '../accounts/workflows/simulation.js';
import { Settings } from '../config/settings.js';
import { messageOf, StartupError } from '../errors.js';
import { didYouMean } from '../text/near-miss.js';
import { durationMs, durationText } from '../text/time.js';
import { readArguments } from './arguments.js';
import { count } from './import-summary.js';

// The commands that try a workflow file. None calls a function, and any variable may be unset.

const FILE = { file: { type: 'string' } } as const;

export async function check(settings: Settings, stop: AbortSignal, args: string[]): Promise<void> {
  const { values } = readArguments(args, { ...FILE, strict: { type: 'boolean' }, diagram: { type: 'boolean' } });
  const file = values.file ?? settings.workflowFile;
  if (!file && !values.diagram) throw new StartupError('check needs WORKFLOW_FILE, or --file.');
  const [faults, unset] = [[] as string[], new Set<string>()];
  const print = (text: string): void => console[values.diagram ? 'error' : 'log'](text);
  const onFault = (fault: string): void => {
    faults.push(fault);
    print(fault);
  };
  const plan = readWorkflowFile(file, { scim: settings.scim, onUnset: (name) => unset.add(name), onFault });
  const addresses = [
    ...plan.actions.map((action) => plan.of(action)),
    ...plan.guards.values(),
    ...plan.brakes.map(({ notify }) => notify),
  ].flatMap((each) => each?.function ?? []);
  for (const target of new Set(addresses.filter(({ kind }) => kind === 'module').map((address) => address.target)))
    if (!existsSync(target)) unset.add(`module ${target}`);

  const absent = [...unset].map((name) =>
    name.startsWith('module ') ? `The ${name} does not exist.` : `\${${name}} is not set.`,
  );
  const warnings = faults.length > 0 ? [] : [...warningsOf(plan), ...absent];
  for (const warning of warnings) print(`Warning: ${warning}`);
  if (faults.length === 0 && values.diagram) console.log(mermaidOf(plan));
  if (faults.length === 0 && settings.databaseUrl && !values.diagram) {
    const { withApplication } = await import('./with-application.js');
    await withApplication({ settings, plan, stop, mayUpgrade: false }, async (app) => {
      const changes = await app.get(PlanCheck).changes();
      print(
        changes.length > 0
          ? changes.map((change) => `Changes ${change}`).join('\n')
          : 'It changes no rule of a file in force.',
      );
      await app.get(PlanCheck).checkDatabase();
    });
  }
  if (!values.diagram) print(`${count(faults.length, 'fault')}, ${count(warnings.length, 'warning')}.`);
  if (faults.length > 0 || (values.strict && warnings.length > 0)) process.exitCode = 1;
}

export function simulate(settings: Settings, _stop: AbortSignal, args: string[]): Promise<void> {
  const { values, rest } = readArguments(
    args,
    { ...FILE, organization: { type: 'boolean' }, json: { type: 'boolean' } },
    Infinity,
  );
  const plan = planIn(values.file, settings);
  const lifecycle = plan.lifecycles[values.organization ? 'organization' : 'account'];
  const simulation = new Simulation(plan, lifecycle);
  const steps = rest.map((text) => ({ text, take: stepOf(text, simulation, lifecycle) }));
  // Otherwise the sign-up's own actions could never be made to fail.
  const firstAct = steps.findIndex(({ text }) => !text.startsWith('fail:'));
  steps.splice(firstAct < 0 ? steps.length : firstAct, 0, { text: 'the sign-up', take: () => simulation.signUp() });

  let failure: string | undefined;
  for (const { text, take } of steps) {
    try {
      take();
    } catch (error) {
      failure = `Stopped at ${text}: ${messageOf(error)}`;
      break;
    }
  }
  const { timeline, status } = simulation;
  console.log(values.json ? JSON.stringify({ timeline, status, failure }) : timeline.map(lineOf).join('\n'));
  return failure ? Promise.reject(new StartupError(failure)) : Promise.resolve();
}

export async function openapi(settings: Settings, _stop: AbortSignal, args: string[]): Promise<void> {
  const plan = planIn(readArguments(args, FILE).values.file, settings);
  const { describeApi } = await import('../application.js');
  console.log(JSON.stringify(await describeApi(new Settings({ ...process.env, ROLE: 'all' }), plan), null, 2));
}

function planIn(file: string | undefined, { workflowFile, scim }: Settings): WorkflowPlan {
  return readWorkflowFile(file ?? workflowFile, { scim, onUnset: () => undefined });
}

function stepOf(text: string, simulation: Simulation, { commands, actions, statuses }: Lifecycle): () => void {
  if ([...commands, 'erase'].includes(text)) return () => simulation.run(text);
  if (text === 'seen') return () => simulation.see();
  const ms = durationMs(text);
  if (ms) return () => simulation.wait(ms);
  const action = actions.find((each) => `fail:${unqualified(each)}` === text);
  if (action) return () => simulation.fail(action);
  const wanted = [...statuses, 'ERASED', 'DELETED'].find(
    (status) => text.startsWith('=') && unprefixed(status) === unprefixed(text.slice(1).toUpperCase()),
  );
  if (wanted)
    return () => {
      if (simulation.status !== wanted.replace(/^DELETED$/, 'ERASED'))
        throw new Error(`it is ${unprefixed(simulation.status ?? '')}.`);
    };
  const known = [
    ...commands,
    ...actions.map((each) => `fail:${unqualified(each)}`),
    ...statuses.map((status) => `=${unprefixed(status)}`),
  ];
  throw new StartupError(
    `The step "${text}" is no command, duration, seen, fail:ACTION or =STATUS of this file${didYouMean(text, known)}.`,
  );
}

function lineOf(happening: Happening): string {
  const time = durationText(happening.atMs).padStart(12);
  if ('outcome' in happening) return `${time}    ${happening.action} ${happening.outcome}`;
  const { type, status, actor, reminder } = happening;
  const what = reminder
    ? `${reminder.action}, ${reminder.after ? `after ${reminder.after}` : `${reminder.before} before "${reminder.command}"`}`
    : unprefixed(status);
  return `${time}  ${type} by ${actor}: ${what}`;
}
