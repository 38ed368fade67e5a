import { setTimeout as sleep } from 'node:timers/promises';
import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { ServedFiles } from './accounts/leases/served-files.js';
import { vocabularyOf } from './accounts/plan/vocabulary.js';
import type { WorkflowPlan } from './accounts/plan/workflow-plan.js';
import { PlanCheck } from './accounts/startup/plan-check.js';
import { Worker } from './accounts/startup/worker.js';
import { AppModule } from './app.module.js';
import type { Settings } from './config/settings.js';
import { messageOf, StartupError } from './errors.js';
import { Health } from './health/health.js';
import { openApiDocument, serveOpenApi } from './http/openapi.js';
import { createServer } from './http/server.js';
import { log, nestLogger } from './monitoring/log.js';
import { Metrics } from './monitoring/metrics.js';
import { recordRequests } from './monitoring/request-log.js';
import { Tracing } from './monitoring/tracing.js';

export interface Application {
  app: INestApplicationContext;
  stop: () => Promise<void>;
}

export interface Makings {
  settings: Settings;
  databaseUrl: string;
  plan: WorkflowPlan;
}

const OPTIONS = { logger: nestLogger, abortOnError: false };

/** Makes and starts the service on a migrated database. The order of its start and of its stop is here, and nowhere else. */
export async function startService({ settings, databaseUrl, plan }: Makings): Promise<Application> {
  const server = createServer(settings);
  const root = AppModule.forService(settings, databaseUrl, plan);
  const app = await NestFactory.create<NestFastifyApplication>(root, server, { ...OPTIONS, bodyParser: false });
  recordRequests(server.getInstance(), app.get(Metrics), settings.tracesUrl ? app.get(Tracing) : undefined);
  if (settings.role !== 'worker') serveOpenApi(app, settings.publicUrl);
  await app.get(PlanCheck).checkDatabase();
  await app.get(PlanCheck).loadFunctions();
  for (const change of await app.get(PlanCheck).changes()) log.info(`The workflow file changes ${change}`);
  // The file comes into force only once the port is known to be free. No request is answered before that.
  let early: (() => void)[] | undefined = [];
  server.getInstance().addHook('onRequest', (_request, _reply, done) => {
    if (early) early.push(done);
    else done();
  });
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
  await app.get(ServedFiles).startServing();
  app.get(Worker).start();
  for (const goOn of early) goOn();
  early = undefined;

  const stop = async (): Promise<void> => {
    app.get(Health).isStopping = true;
    await sleep(settings.shutdownDelayMs);
    await app.get(Worker).stop();
    await app.close();
  };
  return { app, stop };
}

/** The API's description. Nothing is made but its routes, so it needs no database. */
export async function describeApi(settings: Settings, plan: WorkflowPlan): Promise<object> {
  const app = await NestFactory.create(AppModule.forService(settings, '', plan), createServer(settings), {
    ...OPTIONS,
    logger: false,
    preview: true,
  });
  return { ...openApiDocument(app, vocabularyOf(plan)), servers: [{ url: settings.apiUrl }] };
}

/** The application without its server and its worker, for the other commands. */
export async function startContext({ settings, databaseUrl, plan }: Makings): Promise<Application> {
  const app = await NestFactory.createApplicationContext(AppModule.forCommand(settings, databaseUrl, plan), OPTIONS);
  return { app, stop: () => app.close() };
}
