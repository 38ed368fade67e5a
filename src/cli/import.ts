import { CommandBus } from '@nestjs/cqrs';
import { readWorkflowFile } from '../accounts/plan/workflow-file.js';
import { PlanCheck } from '../accounts/startup/plan-check.js';
import { ImportAccounts } from '../accounts/transfer/import-accounts.js';
import type { FileOptions } from '../accounts/transfer/open-file.js';
import { Settings } from '../config/settings.js';
import { StartupError } from '../errors.js';
import { readArguments } from './arguments.js';
import { FILE_FLAGS, fileOptions, withFile } from './file-command.js';
import { summaryOf } from './import-summary.js';

const GO_ON = 'Run the import again to go on: it leaves what is stored alone.';

export async function importAccounts(settings: Settings, stop: AbortSignal, args: string[]): Promise<void> {
  const { values, rest } = readArguments(
    args,
    { ...FILE_FLAGS, organizations: { type: 'boolean' }, 'create-organizations': { type: 'boolean' } },
    Infinity,
  );
  const { json, organizations, 'create-organizations': createsOrganizations } = values;
  if (organizations && (values.organization ?? createsOrganizations))
    throw new StartupError('--organizations reads organizations, and the other two are for their members.');
  const options: FileOptions = {
    ...fileOptions('import', rest, values),
    kind: organizations ? 'organization' : 'account',
    createsOrganizations,
  };
  const plan = readWorkflowFile(settings.workflowFile, settings);
  await withFile({ settings, plan, stop, goOn: GO_ON }, options, async (app, watcher, progress) => {
    const report = await app.get(CommandBus).execute(new ImportAccounts(options, watcher));
    progress.clear();
    if (!options.dryRun && report.imported > 0 && plan.file?.hasRules) await app.get(PlanCheck).recordFile();
    const { layout, imported, existing, faulty } = report;
    if (json)
      console.log(JSON.stringify({ read: layout.rows, imported, existing, faulty, ignoredColumns: layout.ignored }));
    console[json ? 'error' : 'log'](summaryOf(report, options, plan.lifecycles[options.kind]));
    if (faulty > 0 && !options.skipFaulty) process.exitCode = 1;
  });
}
