import { once } from 'node:events';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { readWorkflowFile } from '../accounts/plan/workflow-file.js';
import { PlanCheck } from '../accounts/startup/plan-check.js';
import { Worker } from '../accounts/startup/worker.js';
import { AppModule } from '../app.module.js';
import { describeDatabase } from '../config/database-url.js';
import { localUrl } from '../config/network.js';
import type { Settings } from '../config/settings.js';
import { migrate } from '../database/migrate.js';
import { messageOf, StartupError } from '../errors.js';
import { serveOpenApi } from '../http/openapi.js';
import { createServer } from '../http/server.js';
import { log, nestLogger } from '../monitoring/log.js';
import { Metrics } from '../monitoring/metrics.js';
import { recordRequests } from '../monitoring/request-log.js';
import { checkProxies } from '../outbound/proxy.js';
import { withDatabase } from './with-database.js';

export async function serve(settings: Settings, stop: AbortSignal): Promise<void> {
  settings.refuseAccidentalExposure();
  checkProxies();
  const plan = readWorkflowFile(settings.workflowFile, settings);
  await withDatabase(settings, 'owner', async (databaseUrl) => {
    await migrate(databaseUrl, { stop });
    const server = createServer(settings);
    const app = await NestFactory.create<NestFastifyApplication>(
      AppModule.forService(settings, databaseUrl, plan),
      server,
      {
        logger: nestLogger,
        bodyParser: false,
        abortOnError: false,
      },
    );
    recordRequests(server.getInstance(), app.get(Metrics));
    if (settings.role !== 'worker') serveOpenApi(app, settings.publicUrl);
    await app.get(PlanCheck).checkDatabase();
    await app.get(PlanCheck).loadFunctions();
    await app.init();
    // Not app.listen, which would log a taken port a second time.
    await server
      .getInstance()
      .listen({ port: settings.port, host: settings.host })
      .catch(async (error: unknown) => {
        await app.close();
        throw new StartupError(`HOST and PORT cannot be listened on: ${messageOf(error)}.`);
      });
    await app.get(PlanCheck).recordFile();
    app.get(Worker).start();
    log.info({ role: settings.role }, startLine(settings));

    if (!stop.aborted) await once(stop, 'abort');
    log.info('Stopping: finishing requests and functions in flight');
    await app.get(Worker).stop();
    await app.close();
  });
}

function startLine({ role, host, port, databaseUrl, dataDir }: Settings): string {
  const url = localUrl(host, port);
  const data = databaseUrl ? `PostgreSQL at ${describeDatabase(databaseUrl)}` : `${dataDir} (embedded PostgreSQL)`;
  return `${role === 'worker' ? `Worker at ${url}` : `API at ${url}/v1, console at ${url}/console`}, data in ${data}`;
}
