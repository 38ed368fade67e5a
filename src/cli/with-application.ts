import type { INestApplicationContext } from '@nestjs/common';
import type { WorkflowPlan } from '../accounts/plan/workflow-plan.js';
import { startContext } from '../application.js';
import type { Settings } from '../config/settings.js';
import { PATIENT_TIMEOUTS, TIMEOUTS } from '../config/timeouts.js';
import { migrate } from '../database/migrate.js';
import { requireEmbeddedData, withDatabase } from './with-database.js';

interface Needs {
  settings: Settings;
  plan: WorkflowPlan;
  stop: AbortSignal;
  /** Otherwise the database must have its tables already. */
  mayCreate?: boolean;
  /** False where nothing may change: an upgrade would lock out a release that is still serving. */
  mayUpgrade?: boolean;
}

/** Runs `work` on the application without its server and its worker, beside a running service or without one. */
export async function withApplication(
  { settings, plan, stop, mayCreate, mayUpgrade }: Needs,
  work: (app: INestApplicationContext) => Promise<void>,
): Promise<void> {
  if (!settings.databaseUrl && !mayCreate) requireEmbeddedData(settings.dataDir);
  Object.assign(TIMEOUTS, PATIENT_TIMEOUTS);
  await withDatabase(settings, 'guest', async (databaseUrl) => {
    await migrate(databaseUrl, { stop, mayCreate: mayCreate ?? false, mayUpgrade });
    const context = await startContext({ settings, databaseUrl, plan });
    await work(context.app).finally(context.stop);
  });
}
