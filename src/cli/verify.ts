import type { INestApplicationContext } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { readSeal, Seals, sealText } from '../accounts/audit/seals.js';
import { WorkflowPlan } from '../accounts/plan/workflow-plan.js';
import { type Checked, CheckProjection, type Watcher } from '../accounts/projection/check-projection.js';
import type { Settings } from '../config/settings.js';
import { StartupError } from '../errors.js';
import { readArguments } from './arguments.js';
import { count } from './import-summary.js';
import { withApplication } from './with-application.js';

const MAX_PASSES = 4;

export function verify(settings: Settings, stop: AbortSignal, args: string[]): Promise<void> {
  const seals = readArguments(args, { seal: { type: 'string', multiple: true } }).values.seal?.map(readSeal);
  return withChecker(settings, stop, async (check, app) => {
    const { accounts, differences } = await check(false);
    const advice = differences > 0 ? ' Run rebuild.' : '';
    console.log(`Verified ${count(accounts, 'account')}: ${count(differences, 'difference')}.${advice}`);
    const faults = seals ? await app.get(Seals).check(seals, stop) : [];
    if (seals) console.log(faults.join('\n') || `The log fits ${count(seals.length, 'seal')}.`);
    if (differences > 0 || faults.length > 0) process.exitCode = 1;
  });
}

export function seal(settings: Settings, stop: AbortSignal, args: string[]): Promise<void> {
  const { after } = readArguments(args, { after: { type: 'string' } }).values;
  const earlier = after === undefined ? undefined : readSeal(after);
  return withChecker(settings, stop, async (_check, app) =>
    console.log(sealText(await app.get(Seals).make(earlier, stop))),
  );
}

export function rebuild(settings: Settings, stop: AbortSignal): Promise<void> {
  return withChecker(settings, stop, async (check) => {
    let repaired = 0;
    // A row is left for another pass when another damaged row holds its address or number.
    for (let pass = 1; ; pass++) {
      const checked = await check(true);
      const left = checked.differences - checked.repaired;
      repaired += checked.repaired;
      if (left > 0 && pass < MAX_PASSES) continue;
      console.log(`Rebuilt from the log of ${count(checked.accounts, 'account')}: ${repaired} repaired.`);
      if (left === 0) return;
      throw new StartupError(
        `${left} still differ: the log gives their address, number or default to another account too. Edit one of each pair, and run rebuild again.`,
      );
    }
  });
}

async function withChecker(
  settings: Settings,
  stop: AbortSignal,
  work: (check: (repair: boolean) => Promise<Checked>, app: INestApplicationContext) => Promise<void>,
): Promise<void> {
  // A log replays without the workflow file.
  await withApplication({ settings, plan: new WorkflowPlan(), stop }, (app) =>
    work((repair) => app.get(CommandBus).execute(new CheckProjection(repair, printer(stop))), app),
  );
}

/** Differences go to stdout, and progress to stderr, at most once a second. */
function printer(stop: AbortSignal): Watcher {
  let shownAt = -Infinity;
  return {
    difference: ({ id, description }) => console.log(`account ${id} ${description}`),
    progress: (done, total) => {
      if (stop.aborted) throw new StartupError(`Stopped at account ${done} of ${total}.`);
      if (performance.now() - shownAt < 1000) return;
      shownAt = performance.now();
      console.error(`Progress: at account ${done} of ${total}`);
    },
  };
}
