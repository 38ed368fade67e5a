import { CommandBus } from '@nestjs/cqrs';
import { readWorkflowFile } from '../accounts/plan/workflow-file.js';
import { ImportAccounts, type ImportOptions } from '../accounts/transfer/import-accounts.js';
import { PlanCheck } from '../accounts/startup/plan-check.js';
import type { Settings } from '../config/settings.js';
import { isUnavailable } from '../database/failures.js';
import { messageOf, StartupError } from '../errors.js';
import { bytesOf, startOf } from '../files/bytes.js';
import { UnreadableFile } from '../files/row.js';
import { textFault, tidy } from '../text/values.js';
import { oneOf, readArguments } from './arguments.js';
import { printable, summaryOf } from './import-summary.js';
import { Progress } from './progress.js';
import { withApplication } from './with-application.js';

const GO_ON = 'Run the import again to go on: it leaves what is stored alone.';

export async function importAccounts(settings: Settings, stop: AbortSignal, args: string[]): Promise<void> {
  const { options, json } = optionsIn(args);
  const plan = readWorkflowFile(settings.workflowFile, settings);
  const progress = new Progress(stop, `Stopped. ${GO_ON}`);
  const command = new ImportAccounts(options, {
    progress: (step, done, total) => progress.show(step, done, total),
    fault: (line, { field, message }) => {
      progress.clear();
      console.error(printable(`line ${line}: ${field} ${message}`));
    },
  });
  try {
    // Before a database is made for a file that is not there.
    await startOf(bytesOf(options.file), 1);
    await withApplication({ settings, plan, stop, mayCreate: true, mayUpgrade: !options.dryRun }, async (app) => {
      await app.get(PlanCheck).checkDatabase();
      const report = await app.get(CommandBus).execute(command);
      progress.clear();
      if (!options.dryRun && report.imported > 0 && plan.file?.hasRules) await app.get(PlanCheck).recordFile();
      const { layout, imported, existing, faulty } = report;
      if (json)
        console.log(JSON.stringify({ read: layout.rows, imported, existing, faulty, ignoredColumns: layout.ignored }));
      console[json ? 'error' : 'log'](summaryOf(report, options, plan.lifecycle));
      if (faulty > 0 && !options.skipFaulty) process.exitCode = 1;
    });
  } catch (error) {
    progress.clear();
    if (isUnavailable(error)) throw new StartupError(`PostgreSQL is unavailable: ${messageOf(error)}. ${GO_ON}`);
    throw error instanceof UnreadableFile
      ? new StartupError(printable(`${options.file}: ${error.message.replace(/[^?]$/, '$&.')}`))
      : error;
  }
}

function optionsIn(args: string[]): { options: ImportOptions; json: boolean } {
  const { values, file } = readArguments(args, {
    'dry-run': { type: 'boolean', default: false },
    'skip-faulty': { type: 'boolean', default: false },
    json: { type: 'boolean', default: false },
    map: { type: 'string', multiple: true, default: [] },
    'map-status': { type: 'string', multiple: true, default: [] },
    dates: { type: 'string' },
    encoding: { type: 'string' },
    reason: { type: 'string' },
  });
  if (!file) throw new StartupError('import needs the file to read. See --help.');
  const reason = tidy(values.reason) || undefined;
  const fault = reason && textFault(reason, 1, 1000);
  if (fault) throw new StartupError(`--reason ${fault}.`);
  const { map, encoding, json, 'map-status': mapStatus, 'dry-run': dryRun, 'skip-faulty': skipFaulty } = values;
  return {
    options: {
      file,
      map,
      mapStatus,
      dates: oneOf('--dates', values.dates, ['dmy', 'mdy']),
      encoding,
      dryRun,
      skipFaulty,
      reason,
    },
    json,
  };
}
