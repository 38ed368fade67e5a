import amqp from 'amqplib';
import { onCleanup } from '../support/cleanup.js';
import { idOf, times } from '../support/client.js';
import { expectInOrder } from '../support/expect.js';
import { eventually } from '../support/processes.js';
import { describeWith } from '../support/programs.js';
import { rabbitServer, redisServer, tcpProxy } from '../support/servers.js';
import { metric, startService, until } from '../support/service.js';

const QUEUE = 'account.account-group';

describeWith(['rabbitmq', 'redis'], 'two web and two worker processes on RabbitMQ', () => {
  const received: amqp.ConsumeMessage[] = [];
  let rabbit, proxy, channel, webs, workers;

  async function connectOutsider() {
    const connection = (await amqp.connect(rabbit.url)).on('error', () => undefined);
    onCleanup(() => connection.close().catch(() => undefined));
    channel = await connection.createChannel();
    await channel.assertExchange('account', 'topic', { durable: true });
    await channel.assertQueue('outsider');
    await channel.bindQueue('outsider', 'account', '#');
    await channel.consume('outsider', (message) => received.push(message), { noAck: true });
  }

  /** Repeats are allowed, so only each message's first arrival counts. */
  async function expectBrokerToHoldTheFeed() {
    const feed = (await webs[0].feed()).events.map((event) => String(event.id));
    await eventually(
      () => expect([...new Set(received.map((message) => message.properties.messageId))]).toEqual(feed),
      60_000,
    );
  }

  const consumers = (count) => eventually(async () => (await channel.checkQueue(QUEUE)).consumerCount === count);

  beforeAll(async () => {
    const redis = await redisServer();
    rabbit = await rabbitServer();
    await Promise.all([redis.start(), rabbit.start()]);
    proxy = await tcpProxy(rabbit.url);
    await connectOutsider();
    const first = await startService({
      ROLE: 'web',
      AMQP_URL: proxy.url,
      REDIS_URL: redis.url,
      PUBLIC_URL: 'http://localhost:8080',
    });
    webs = [first, await startService(first.settings)];
    workers = await times(2, () => startService({ ...first.settings, ROLE: 'worker' }));
    for (const instance of [...webs, ...workers]) await until(instance, '/health/ready', { status: 'ok' });
  }, 180_000);

  it('serve one stream of sign-ups, and the feed and an outside consumer hold every event', async () => {
    const paths: string[] = [];
    await times(10, async (n) => {
      for (let round = 0; round < 20; round++) paths.push(await webs[n % 2].signUp());
    });
    const { events } = await webs[1].feed();
    expect(events).toHaveLength(600);
    expect(new Set(events.map((event) => event.accountId))).toEqual(new Set(paths.map(idOf)));
    expectInOrder(events);
    await expectBrokerToHoldTheFeed();
    for (const worker of workers) {
      expect(await metric(worker, 'account_events_appended_total{type="ACCOUNT_ACTIVATED"}')).toBeGreaterThan(0);
    }
  });

  it('publish persistent JSON without personal data, routed by type', async () => {
    const { fields, properties, content } = received[0]!;
    const { actor, data, ...message } = (await webs[0].get(`/v1/events/${properties.messageId}`)).body;
    expect([actor, data.firstName]).toEqual(['anonymous', 'Ada']);
    expect(JSON.parse(content.toString())).toEqual(message);
    expect(fields.routingKey).toBe('ACCOUNT_CREATED');
    expect(properties).toMatchObject({ contentType: 'application/json', deliveryMode: 2 });
  });

  it('share a quorum queue, and set a malformed message aside', async () => {
    await channel.assertQueue(QUEUE, { arguments: { 'x-queue-type': 'quorum' } });
    await consumers(2);
    channel.sendToQueue(QUEUE, Buffer.from('not json, and secret'));
    expect((await eventually(() => channel.get(`${QUEUE}.malformed`, { noAck: true }))).content.toString()).toBe(
      'not json, and secret',
    );
    await eventually(() => workers.some((worker) => worker.output.includes('malformed')));
    expect(workers.some((worker) => worker.output.includes('secret'))).toBe(false);
    await eventually(async () => (await channel.checkQueue(QUEUE)).messageCount === 0);
  });

  it('lose nothing to a broker that swallows what it is sent', async () => {
    proxy.freeze();
    await times(10, () => webs[0].signUp());
    await until(webs[0], '/health/ready', { status: 'degraded', checks: { rabbitmq: 'down' } });
    proxy.mend();
    await expectBrokerToHoldTheFeed();
  });

  it('finish workflows while the broker is dead, and publish the backlog when it returns', async () => {
    await eventually(async () => (await metric(webs[0], 'account_relay_lag_events')) === 0);
    await rabbit.kill();
    await times(10, (n) => webs[n % 2].signUp());
    await eventually(async () => (await metric(webs[0], 'account_relay_lag_events')) === 30);
    await rabbit.start();
    await connectOutsider();
    await expectBrokerToHoldTheFeed();
  }, 180_000);

  it('take a queue that already exists as it is', async () => {
    proxy.cut();
    await channel.deleteQueue(QUEUE);
    await channel.assertQueue(QUEUE, { arguments: { 'x-queue-type': 'classic' } });
    proxy.mend();
    await consumers(2);
  });
});
