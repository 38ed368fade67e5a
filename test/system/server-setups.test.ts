import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import amqp from 'amqplib';
import { onCleanup, tempFolder } from '../support/cleanup.js';
import { times } from '../support/client.js';
import { fileOf } from '../support/imports.js';
import { query } from '../support/postgres.js';
import { eventually, run } from '../support/processes.js';
import { describeWith, programs } from '../support/programs.js';
import { rabbitServer, redisServer } from '../support/servers.js';
import { metric, runCli, startService, until } from '../support/service.js';

describeWith(['redis'], 'a Redis that answers reads and refuses writes', () => {
  let redis, one, two;
  const tell = (command) => run(programs.redis!.replace(/server$/, 'cli'), ['-p', redis.port, ...command.split(' ')]);
  beforeAll(async () => {
    redis = await redisServer();
    await redis.start();
    one = await startService({ REDIS_URL: redis.url, CACHE_TTL_MS: 600_000 });
  });

  it.each([
    ['CONFIG SET maxmemory 1', 'CONFIG SET maxmemory 0', 'OOM'],
    ['REPLICAOF 127.0.0.1 0', 'REPLICAOF NO ONE', 'READONLY'],
    ['ACL SETUSER default -@scripting', 'ACL SETUSER default +@all', 'NOPERM'],
  ])('is lost to every instance after %s', async (breaking, mending, cause) => {
    await until(one, '/health/ready', { status: 'ok' });
    two = await startService(one.settings);
    const path = await two.signUp();
    await tell(breaking);
    await one.delete(path);
    await until(two, '/health/ready', { status: 'degraded', checks: { redis: 'down' } });
    expect([(await two.get(path)).status, await metric(two, 'account_dependency_up{name="redis"}')]).toEqual([404, 0]);
    await eventually(() => two.output.includes(cause));
    await tell(mending);
    await until(two, '/health/ready', { status: 'ok' });
    expect((await two.get(path)).status).toBe(404);
    await two.stop();
  });

  it('says so in cluster mode, and is degraded', async () => {
    const cluster = await redisServer('--cluster-enabled', 'yes');
    await cluster.start();
    const api = await startService({ REDIS_URL: cluster.url });
    await eventually(() => api.output.includes('cluster mode'));
    expect((await api.get('/health/ready')).body.status).toBe('degraded');
  });
});

describeWith(['rabbitmq'], 'RabbitMQ as an operator has set it up', () => {
  const HINTS = 'account.account-group';
  const received: string[] = [];
  let api, channel;
  const feedIds = async () => (await api.feed()).events.map(({ id }) => String(id));

  beforeAll(async () => {
    const definitions = join(tempFolder(), 'definitions.json');
    const user = (name, configure) => ({
      name,
      password: name,
      tags: '',
      user: name,
      vhost: '/',
      configure,
      write: '.*',
      read: '.*',
    });
    const users = [user('guest', '.*'), user('humble', '^$')];
    writeFileSync(definitions, JSON.stringify({ vhosts: [{ name: '/' }], users, permissions: users }));
    const rabbit = await rabbitServer(`load_definitions = ${definitions}\n`);
    await rabbit.start();
    const connection = await amqp.connect(rabbit.url);
    onCleanup(() => connection.close());
    channel = await connection.createChannel();
    await channel.assertExchange('account', 'topic', { durable: true });
    await channel.assertQueue(HINTS, { arguments: { 'x-queue-type': 'quorum' } });
    await channel.assertQueue('brisk');
    for (const queue of [HINTS, 'brisk']) await channel.bindQueue(queue, 'account', '#');
    await channel.consume('brisk', ({ properties }) => received.push(properties.messageId), { noAck: true });
    api = await startService({ ROLE: 'web', AMQP_URL: rabbit.url.replace('guest:guest', 'humble:humble') });
  }, 180_000);

  it('is used as it is by a user who may not configure', async () => {
    await api.create();
    await eventually(() => received.length === 1);
  });

  it('gives other queues every event, at most three times, while one is full, and that one all of them later', async () => {
    await channel.assertQueue('full', { arguments: { 'x-max-length': 5, 'x-overflow': 'reject-publish' } });
    await channel.bindQueue('full', 'account', '#');
    await times(100, () => api.create());
    const ids = await feedIds();
    await eventually(() => expect(new Set(received)).toEqual(new Set(ids)));
    await eventually(async () => (await metric(api, 'account_relay_refused_total')) > 96);
    expect([api.output.includes('RabbitMQ refused'), await metric(api, 'account_relay_lag_events')]).toEqual([
      true,
      95,
    ]);

    const late = new Set();
    await channel.consume('full', (message) => message && late.add(message.properties.messageId), { noAck: true });
    await eventually(() => expect(late).toEqual(new Set(ids.slice(1))));
    expect(Math.max(...ids.map((id) => received.filter((each) => each === id).length))).toBeLessThanOrEqual(3);
    await channel.deleteQueue('full');
  });

  it('is sent nothing while the cursor cannot be saved', async () => {
    await query(api.databaseUrl, 'CREATE TRIGGER stuck BEFORE UPDATE ON relay EXECUTE FUNCTION refuse_change()');
    const before = received.length;
    await api.create();
    await eventually(() => api.output.includes('Relaying to RabbitMQ failed'));
    await query(api.databaseUrl, 'DROP TRIGGER stuck ON relay');
    await eventually(async () => (await metric(api, 'account_relay_lag_events')) === 0);
    await eventually(() => received.length > before);
    expect(received).toHaveLength(before + 1);
  });

  it('catches up with an import, and keeps only so many hints while no worker runs', async () => {
    const before = received.length;
    await runCli(
      ['import', fileOf(`login\n${Array.from({ length: 17_000 }, (_, n) => `u${n}\n`).join('')}`)],
      api.settings,
    );
    await eventually(() => received.length === before + 17_000, 60_000);
    expect((await channel.checkQueue(HINTS)).messageCount).toBeLessThan(16_000);
  });
});
