import { setTimeout as sleep } from 'node:timers/promises';
import amqp from 'amqplib';
import { ACTIONS } from '../../dist/src/accounts/domain/lifecycle.js';
import { createDatabase, startPostgres } from '../../test/support/postgres.js';
import { eventually, freePort } from '../../test/support/processes.js';
import { httpServer, rabbitServer, redisServer } from '../../test/support/servers.js';
import { startService, workflowFile } from '../../test/support/service.js';

const QUEUE = 'drill';

/** Two web and two worker processes on servers of their own, with a fault for each part. A fault also mends itself. */
export async function startSystem(random) {
  const [postgres, redis, rabbit] = [await startPostgres(), await redisServer(), await rabbitServer()];
  await Promise.all([redis.start(), rabbit.start()]);
  await withChannel(rabbit.url, async (channel) => {
    await channel.assertExchange('account', 'topic', { durable: true });
    await channel.assertQueue(QUEUE, { arguments: { 'x-queue-type': 'quorum' } });
    await channel.bindQueue(QUEUE, 'account', '#');
  });

  const system = { calls: new Map(), crashes: [], urls: [], isFunctionFlaky: true };
  const fn = await httpServer(({ body: { accountId, sequence, action } }) => {
    // The sequences are all that is needed, and whole requests would fill the memory.
    fn.calls.length = 0;
    system.calls.set(accountId, [...(system.calls.get(accountId) ?? []), sequence]);
    const luck = system.isFunctionFlaky ? random() : 1;
    return luck < 0.05 ? 500 : luck < 0.1 && action === 'accountActivated' ? 422 : 200;
  });
  const actions = Object.fromEntries(ACTIONS.map((action) => [action, { http: fn.url, attempts: 3, backoffMs: 20 }]));
  actions.accountActivated.compensate = 'suspend';
  system.settings = {
    DATABASE_URL: await createDatabase(postgres.url),
    REDIS_URL: redis.url,
    AMQP_URL: rabbit.url,
    WORKFLOW_FILE: workflowFile(actions),
    ACID_TIMEOUT_MS: 1000,
    CACHE_TTL_MS: 2000,
    LOG_LEVEL: 'error',
  };

  system.faults = {
    'crash PostgreSQL': async (downMs) => {
      postgres.crash();
      await sleep(downMs);
      await postgres.restart();
    },
    'freeze Redis': async (downMs) => {
      redis.freeze();
      await sleep(downMs);
      redis.thaw();
    },
    'restart RabbitMQ': async (downMs) => {
      await rabbit.kill();
      await sleep(downMs);
      await rabbit.start();
    },
  };
  for (const name of ['web 1', 'web 2', 'worker 1', 'worker 2']) {
    const settings = { ...system.settings, ROLE: name.split(' ')[0], PORT: await freePort() };
    let service, isKilled;
    const start = async () => {
      service = await startService(settings);
      isKilled = false;
      void service.exited.then(() => isKilled || system.crashes.push(`${name}: ${service.output.slice(-2000)}`));
    };
    await start();
    if (settings.ROLE === 'web') system.urls.push(service.url);
    system.faults[`kill ${name}`] = async (downMs) => {
      isKilled = true;
      await service.stop('SIGKILL');
      await sleep(downMs);
      // A start gives up while PostgreSQL is down, and a supervisor would try again.
      await eventually(start, 120_000);
    };
  }

  system.published = () =>
    withChannel(rabbit.url, async (channel) => {
      const ids = [];
      const { messageCount } = await channel.checkQueue(QUEUE);
      await channel.consume(QUEUE, (message) => ids.push(Number(message.properties.messageId)), { noAck: true });
      await eventually(() => ids.length >= messageCount, 120_000);
      return ids;
    });
  return system;
}

async function withChannel(url, use) {
  const connection = await amqp.connect(url);
  try {
    return await use(await connection.createChannel());
  } finally {
    await connection.close();
  }
}
