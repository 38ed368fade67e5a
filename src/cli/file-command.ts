import type { INestApplicationContext } from '@nestjs/common';
import { keyFault } from '../accounts/domain/field-rules.js';
import { WorkflowPlan } from '../accounts/plan/workflow-plan.js';
import { PlanCheck } from '../accounts/startup/plan-check.js';
import type { FileOptions, FileWatcher } from '../accounts/transfer/open-file.js';
import { Settings } from '../config/settings.js';
import { isUnavailable } from '../database/failures.js';
import { CodedError, messageOf, StartupError } from '../errors.js';
import { bytesOf, startOf } from '../files/bytes.js';
import { filesAt } from '../files/open-files.js';
import { UnreadableFile } from '../files/row.js';
import { textFault, tidy } from '../text/values.js';
import { oneOf, readArguments } from './arguments.js';
import { nameOfFiles, printable } from './import-summary.js';
import { Progress } from './progress.js';
import { withApplication } from './with-application.js';

// What import and sync share.

export const FILE_FLAGS = {
  'dry-run': { type: 'boolean', default: false },
  'skip-faulty': { type: 'boolean', default: false },
  json: { type: 'boolean', default: false },
  map: { type: 'string', multiple: true },
  'map-status': { type: 'string', multiple: true },
  dates: { type: 'string' },
  encoding: { type: 'string' },
  reason: { type: 'string' },
  organization: { type: 'string' },
} as const;

export function fileOptions(
  name: string,
  files: string[],
  values: ReturnType<typeof readArguments<typeof FILE_FLAGS>>['values'],
): FileOptions {
  if (files.length === 0) throw new StartupError(`${name} needs the file to read. See --help.`);
  const reason = tidy(values.reason) || undefined;
  const fault = reason && textFault(reason, 1, 1000);
  if (fault) throw new StartupError(`--reason ${fault}.`);
  const {
    map = [],
    encoding,
    organization,
    'map-status': mapStatus = [],
    'dry-run': dryRun,
    'skip-faulty': skipFaulty,
  } = values;
  if (organization !== undefined && keyFault(organization))
    throw new StartupError(`--organization ${keyFault(organization)}.`);
  return {
    files,
    kind: 'account',
    map,
    mapStatus,
    dates: oneOf('--dates', values.dates, ['dmy', 'mdy']),
    encoding,
    organization,
    dryRun,
    skipFaulty,
    reason,
  };
}

/** Runs `work` on the application, with a watcher that prints to stderr. `goOn` says what to do if it is cut short. */
export async function withFile(
  { settings, plan, stop, goOn }: { settings: Settings; plan: WorkflowPlan; stop: AbortSignal; goOn: string },
  { files, dryRun }: FileOptions,
  work: (app: INestApplicationContext, watcher: FileWatcher, progress: Progress) => Promise<void>,
): Promise<void> {
  const progress = new Progress(stop, `Stopped. ${goOn}`);
  const print = (text: string): void => {
    progress.clear();
    console.error(printable(text));
  };
  const watcher: FileWatcher = {
    progress: (step, done, total) => progress.show(step, done, total),
    fault: (place, { field, message }) => print(`${place}: ${field} ${message}`),
    warning: (text) => print(`Warning: ${text}`),
  };
  try {
    // Before a database is made for a file that is not there.
    for (const file of await filesAt(files)) await startOf(bytesOf(file), 1);
    await withApplication({ settings, plan, stop, mayCreate: true, mayUpgrade: !dryRun }, async (app) => {
      await app.get(PlanCheck).checkDatabase();
      await work(app, watcher, progress);
    });
  } catch (error) {
    progress.clear();
    if (isUnavailable(error)) throw new StartupError(`PostgreSQL is unavailable: ${messageOf(error)}. ${goOn}`);
    if (error instanceof CodedError && error.code === 'UNAVAILABLE') throw new StartupError(`${error.message} ${goOn}`);
    throw error instanceof UnreadableFile
      ? new StartupError(printable(`${nameOfFiles(files)}: ${error.message.replace(/[^?]$/, '$&.')}`))
      : error;
  }
}
