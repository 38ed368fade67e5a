import type { Channel, ChannelModel } from 'amqplib';
import { log } from '../monitoring/log.js';

export const EXCHANGE = 'account';
export const QUEUE = 'account.account-group';
export const SET_ASIDE_QUEUE = `${QUEUE}.malformed`;
const MOST_HINTS = 10_000;

type Step = (channel: Channel) => Promise<unknown>;

/** Tries something on a channel of its own, because a refusal closes the channel. */
async function attempt(connection: ChannelModel, step: Step): Promise<'done' | 'forbidden' | 'missing'> {
  const channel = await connection.createChannel();
  channel.on('error', () => undefined);
  try {
    await step(channel);
    await channel.close();
    return 'done';
  } catch (error) {
    const { code } = error as { code?: number };
    if (code === 403 || code === 404) return code === 403 ? 'forbidden' : 'missing';
    throw error;
  }
}

/**
 * Declares what is missing, and takes what exists as it is: the user may not be allowed to configure, and declaring a
 * queue with another type is an error. Answers whether there is a workers' queue.
 */
export async function ensureTopology(connection: ChannelModel): Promise<boolean> {
  // From RabbitMQ 4.2.6 on, a user who may not configure may not even look. Then only `use` can show that it is missing.
  const ensure = async (check: Step, declare: Step, use?: Step): Promise<boolean> => {
    const found = await attempt(connection, check);
    if (found === 'forbidden') return !use || (await attempt(connection, use)) === 'done';
    return found === 'done' || (await attempt(connection, declare)) === 'done';
  };

  if (
    !(await ensure(
      (c) => c.checkExchange(EXCHANGE),
      (c) => c.assertExchange(EXCHANGE, 'topic', { durable: true }),
    ))
  ) {
    throw new Error(`The topic exchange "${EXCHANGE}" does not exist, and AMQP_URL's user may not declare it`);
  }
  await ensure(
    (c) => c.checkQueue(SET_ASIDE_QUEUE),
    (c) => c.assertQueue(SET_ASIDE_QUEUE, { maxLength: 10_000 }),
  );
  // Publishers declare the queue too, or messages sent before the first worker starts would go nowhere.
  const hasQueue = await ensure(
    (c) => c.checkQueue(QUEUE),
    (c) => c.assertQueue(QUEUE, { arguments: { 'x-queue-type': 'quorum' } }),
    (c) => c.get(QUEUE, { noAck: true }),
  );
  if (hasQueue) await attempt(connection, (channel) => channel.bindQueue(QUEUE, EXCHANGE, '#'));
  else log.warn(`The queue "${QUEUE}" does not exist, and cannot be declared. Workers find their work by polling`);
  return hasQueue;
}

/**
 * The workers' messages are only hints, and pile up while no worker runs. An existing queue cannot be given a limit, and
 * an expiry on the messages would reach subscribers' queues too. So whoever publishes empties it.
 */
export async function trimHints(connection: ChannelModel): Promise<void> {
  let count = Infinity;
  const found = await attempt(connection, async (channel) => (count = (await channel.checkQueue(QUEUE)).messageCount));
  if (found === 'missing' || count < MOST_HINTS) return;
  if ((await attempt(connection, (channel) => channel.purgeQueue(QUEUE))) === 'forbidden') {
    log.warn(`"${QUEUE}" keeps growing, since AMQP_URL's user may not read it. Give it a max-length policy`);
  }
}
