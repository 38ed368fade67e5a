import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import amqp from 'amqplib';
import { ACTIONS } from '../../dist/src/accounts/domain/lifecycle.js';
import { readWorkflowFile } from '../../dist/src/accounts/plan/workflow-file.js';
import { tempFolder } from '../../test/support/cleanup.js';
import { ROOT } from '../../test/support/programs.js';
import { eventually, freePort } from '../../test/support/processes.js';
import { httpServer, rabbitServer, redisServer } from '../../test/support/servers.js';
import { lifecycleFile, MAIN, startService } from '../../test/support/service.js';
import { businessRules, LAST_NAME } from './business.js';
import { CUSTOMER_RULES } from './customers.js';
import { link } from './link.js';
import { replicatedPostgres } from './postgres.js';

const WRONG_CLOCK = join(ROOT, 'test/support/wrong-clock.js');
const QUEUE = 'drill';
const PREFETCH = 2000;
const DIRECTIONS = [['out'], ['back'], ['out', 'back']];

/** Every action calls a flaky function, and a guard vetoes a third of the closures. Answers with an older file and a newer one. */
async function workflowsOf(system, random) {
  const [hung, limit] = [new Set(), { second: 0, calls: 0 }];
  const fn = await httpServer(({ path, body: { id, accountId, sequence, action, command, reason, _embedded } }) => {
    // The sequences are all that is needed, and whole requests would fill the memory.
    fn.calls.length = 0;
    if (path === '/hang' && !hung.has(id) && hung.add(id)) return new Promise(() => undefined);
    if (path === '/limit') {
      const second = Math.floor(Date.now() / 1000);
      Object.assign(limit, { second, calls: second === limit.second ? limit.calls + 1 : 1 });
      if (limit.calls > 1) return 429;
    }
    if (_embedded?.account?.lastName === LAST_NAME) return system.succeeded.add(id) && 200;

    const luck = system.isFunctionFlaky ? random() : 1;
    if (command) {
      const status = luck < 0.05 ? 500 : Number(reason.slice(1)) % 3 === 0 ? 422 : 200;
      if (status === 200) system.approved.add(reason);
      return status;
    }
    system.calls.set(accountId, [...(system.calls.get(accountId) ?? []), sequence]);
    return luck < 0.05 ? 500 : luck < 0.1 && action === 'accountActivated' ? 422 : 200;
  });
  const actions = Object.fromEntries(
    [...ACTIONS, 'accountHeld'].map((action) => [action, { http: fn.url, attempts: 3, backoffMs: 20 }]),
  );
  actions.accountActivated.compensate = 'suspend';
  return [false, true].map((isNewer) => {
    const more = businessRules(fn.url, isNewer);
    return lifecycleFile({
      ...more,
      ...CUSTOMER_RULES,
      commands: {
        ...more.commands,
        hold: { from: 'ACTIVE', to: 'HELD' },
        activate: { from: 'HELD' },
        archive: { guard: { http: fn.url } },
      },
      timers: { ...more.timers, HELD: { after: '50ms', then: 'activate' } },
      actions: { ...more.actions, ...actions },
    });
  });
}

/** Two web and two worker processes on servers of their own, with a fault for each part. The second of each has a clock that is a month ahead. A fault also mends itself. */
export async function startSystem(random) {
  const [postgres, redis, rabbit] = [await replicatedPostgres(), await redisServer(), await rabbitServer()];
  await Promise.all([redis.start(), rabbit.start()]);
  await withChannel(rabbit.url, async (channel) => {
    await channel.assertExchange('account', 'topic', { durable: true });
    await channel.assertQueue(QUEUE, { arguments: { 'x-queue-type': 'quorum' } });
    await channel.bindQueue(QUEUE, 'account', '#');
  });

  const system = {
    calls: new Map(),
    approved: new Set(),
    succeeded: new Set(),
    crashes: [],
    urls: [],
    isFunctionFlaky: true,
  };
  const [older, newer] = await workflowsOf(system, random);
  system.newerVersion = readWorkflowFile(newer).file.version;
  system.settings = {
    DATABASE_URL: (await link(postgres.url)).url,
    WORKFLOW_FILE: older,
    ACID_TIMEOUT_MS: 1000,
    CACHE_TTL_MS: 2000,
    LOG_LEVEL: 'error',
    SCIM: 'true',
    NODE_COMPILE_CACHE: tempFolder(),
  };
  const published = [];
  system.published = async () => {
    await withChannel(rabbit.url, (channel) => readQueue(channel, published));
    return published;
  };
  const outage = (begin, end) => async (downMs) => {
    await begin();
    await sleep(downMs);
    await end();
  };
  system.faults = {
    'crash PostgreSQL': postgres.crash,
    'promote the standby': postgres.promote,
    'freeze Redis': outage(redis.freeze, redis.thaw),
    // Its queue is read after each restart, or each would take longer than the last.
    'restart RabbitMQ': outage(rabbit.kill, () => rabbit.start().then(system.published)),
  };

  const restarts = [];
  const links = { PostgreSQL: [], Redis: [], RabbitMQ: [] };
  for (const name of ['web 1', 'web 2', 'worker 1', 'worker 2']) {
    const own = [await link(postgres.url), await link(() => redis.url), await link(() => rabbit.url)];
    for (const [index, list] of Object.values(links).entries()) list.push(own[index]);
    const [DATABASE_URL, REDIS_URL, AMQP_URL] = own.map(({ url }) => url);
    const settings = {
      DATABASE_URL,
      REDIS_URL,
      AMQP_URL,
      ROLE: name.split(' ')[0],
      PORT: await freePort(),
    };
    // None lives long enough for the last of V8's compilers to pay for itself.
    const command = [process.execPath, '--max-opt=2', ...(name.endsWith('2') ? ['--import', WRONG_CLOCK] : []), MAIN];
    let service, isKilled, turn;
    const start = async () => {
      service = await startService({ ...system.settings, ...settings }, { command });
      isKilled = false;
      void service.exited.then(() => isKilled || system.crashes.push(`${name}: ${service.output.slice(-2000)}`));
    };
    await start();
    if (settings.ROLE === 'web') system.urls.push(service.url);
    // A start gives up while PostgreSQL is down, and a supervisor would try again.
    const restart = (signal, downMs) =>
      (turn = Promise.resolve(turn).then(() =>
        outage(
          () => ((isKilled = true), service.stop(signal)),
          () => eventually(start, 120_000),
        )(downMs),
      ));
    restarts.push(restart);
    system.faults[`kill ${name}`] = (downMs) => restart('SIGKILL', downMs);
  }
  const rollTo = async (file) => {
    if (system.settings.WORKFLOW_FILE === file) return;
    system.settings.WORKFLOW_FILE = file;
    for (const restart of restarts) await restart('SIGTERM', 0);
  };
  system.faults['roll to the other file'] = () => rollTo(system.settings.WORKFLOW_FILE === older ? newer : older);
  system.finishRollout = () => rollTo(newer);
  const pick = (list) => list[Math.floor(random() * list.length)];
  for (const [server, list] of Object.entries(links)) {
    // The long ones outlast the timeouts for a statement and for a confirm.
    for (const [length, leastMs] of Object.entries({ briefly: 300, long: 5000 })) {
      system.faults[`cut off from ${server}, ${length}`] = (downMs) =>
        pick(list).partition(pick(DIRECTIONS), leastMs + downMs);
    }
  }

  return system;
}

/**
 * Adds the messages that are waiting now. Each consumer is sent a known number and leaves once it has them all, since a
 * quorum queue shuffles those that were still on their way.
 */
async function readQueue(channel, ids) {
  const { messageCount } = await channel.checkQueue(QUEUE);
  for (let left = messageCount; left > 0; left -= PREFETCH) {
    const [count, messages] = [Math.min(left, PREFETCH), []];
    await channel.prefetch(count);
    const { consumerTag } = await channel.consume(QUEUE, (message) => messages.push(message));
    await eventually(() => messages.length === count, 120_000);
    await channel.cancel(consumerTag);
    ids.push(...messages.map(({ properties }) => Number(properties.messageId)));
    channel.ackAll();
  }
  await channel.close();
}

async function withChannel(url, use) {
  const connection = await amqp.connect(url);
  try {
    return await use(await connection.createChannel());
  } finally {
    await connection.close();
  }
}
