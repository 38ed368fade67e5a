import { once } from 'node:events';
import { warningsOf } from '../accounts/plan/warnings.js';
import { readWorkflowFile } from '../accounts/plan/workflow-file.js';
import { startService } from '../application.js';
import { isOwnActor } from '../config/api-keys.js';
import { describeDatabase } from '../config/database-url.js';
import { localUrl } from '../config/network.js';
import type { Settings } from '../config/settings.js';
import { migrate } from '../database/migrate.js';
import { log } from '../monitoring/log.js';
import { checkProxies } from '../outbound/proxy.js';
import { withDatabase } from './with-database.js';

export async function serve(settings: Settings, stop: AbortSignal): Promise<void> {
  settings.refuseAccidentalExposure();
  checkProxies();
  const plan = readWorkflowFile(settings.workflowFile, settings);
  for (const warning of warningsOf(plan)) log.warn(warning);
  for (const { name } of settings.apiKeys.filter((key) => isOwnActor(key.name)))
    log.warn(`API_KEYS: the service itself acts as "${name}", so the log cannot tell that key from it. Rename the key`);
  await withDatabase(settings, 'owner', async (databaseUrl) => {
    await migrate(databaseUrl, { stop });
    const service = await startService({ settings, databaseUrl, plan });
    log.info({ role: settings.role }, startLine(settings));

    if (!stop.aborted) await once(stop, 'abort');
    log.info('Stopping: finishing requests and functions in flight');
    await service.stop();
  });
}

function startLine({ role, host, port, databaseUrl, dataDir }: Settings): string {
  const url = localUrl(host, port);
  const data = databaseUrl ? `PostgreSQL at ${describeDatabase(databaseUrl)}` : `${dataDir} (embedded PostgreSQL)`;
  return `${role === 'worker' ? `Worker at ${url}` : `API at ${url}/v1, console at ${url}/console`}, data in ${data}`;
}
