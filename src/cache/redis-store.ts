import { isIP } from 'node:net';
import { redisStore } from 'cache-manager-redis-store';
import { messageOf } from '../errors.js';
import { log } from '../monitoring/log.js';
import { batched } from '../scheduling/batched.js';
import { Poller } from '../scheduling/poller.js';
import { CacheStore, type Entry, type Revised } from './cache-store.js';

type Client = ReturnType<Awaited<ReturnType<typeof redisStore>>['getClient']>;

const CALL_TIMEOUT_MS = 200;
const TICK_MS = 50;

// A value is its revision, a space, and its JSON. Each key has three arguments: revision, JSON and time to live.
const SET_UNLESS_LOWER = `
  for index, key in ipairs(KEYS) do
    local revision = ARGV[index * 3 - 2]
    local held = tonumber(string.match(redis.call('GETRANGE', key, 0, 16), '^%d+'))
    if not held or held <= tonumber(revision) then
      redis.call('SET', key, revision .. ' ' .. ARGV[index * 3 - 1], 'PX', ARGV[index * 3])
    end
  end`;

interface Put {
  key: string;
  value: Revised;
  ttlMs: number;
}

function setCommand(puts: Put[]): string[] {
  const values = puts.flatMap(({ value, ttlMs }) => [`${value.revision}`, JSON.stringify(value), `${ttlMs}`]);
  return ['EVAL', SET_UNLESS_LOWER, `${puts.length}`, ...puts.map(({ key }) => key), ...values];
}

// A Redis that answers reads but refuses writes would go on serving what has been changed or erased. Two keys, since
// a cluster takes one.
const PROBE = setCommand(
  ['a', 'b'].map((name) => ({ key: `account-lifecycle:probe:${name}`, value: { revision: 1 }, ttlMs: 1000 })),
);

/** Fits `cache-manager-redis-store` to Keyv, and keeps a dead or frozen Redis from holding up a request. */
export class RedisStore extends CacheStore {
  private client?: Client;
  private missedWrites = false;
  private trustedFrom = 0;
  private readonly keeper = new Poller('The Redis connection', 500, () => this.keepConnected());
  private readonly textOf = batched(async (keys: string[]) => {
    if (performance.now() < this.trustedFrom) return [];
    return ((await this.call(['MGET', ...keys])) ?? []) as unknown[];
  });

  private readonly put = batched(async (puts: Put[]) => {
    await this.call(setCommand(puts));
    return [];
  });

  constructor(
    private readonly url: URL,
    private readonly ttlMs: number,
  ) {
    super();
  }

  get isUp(): boolean {
    return this.client !== undefined;
  }

  async open(): Promise<void> {
    await this.keepConnected().catch(() => (this.missedWrites = true));
    this.keeper.start();
  }

  async set(key: string, { value }: Entry, ttlMs: number): Promise<void> {
    await this.put({ key, value, ttlMs });
  }

  async disconnect(): Promise<void> {
    await this.keeper.stop();
    if (this.client) this.drop(this.client);
  }

  protected async read(key: string): Promise<Revised | undefined> {
    const text = await this.textOf(key);
    return typeof text === 'string' ? (JSON.parse(text.slice(text.indexOf(' '))) as Revised) : undefined;
  }

  private async call(command: string[]): Promise<unknown> {
    const { client } = this;
    try {
      return client && (await bounded(client.sendCommand(command), CALL_TIMEOUT_MS));
    } catch (error) {
      if (this.client === client) log.warn({ err: error }, 'Lost Redis: reading from PostgreSQL');
      if (client) this.drop(client);
      return undefined;
    }
  }

  private async keepConnected(): Promise<void> {
    await (this.client ? this.call(PROBE) : this.connect());
  }

  private async connect(): Promise<void> {
    const { hostname, port, protocol, username, password, pathname } = this.url;
    // The store connects before a listener for errors can be attached. So it gets no handshake, and no reconnecting.
    const socket = { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || 6379), connectTimeout: 1000 };
    // TLS allows no address as a server's name.
    const tls = protocol === 'rediss:' && { tls: true as const, servername: isIP(socket.host) ? undefined : hostname };
    const client = (
      await redisStore({ disableClientInfo: true, socket: { ...socket, ...tls, reconnectStrategy: false } })
    ).getClient();
    client.on('error', () => this.drop(client));
    try {
      const credentials = [username, password].filter(Boolean).map(decodeURIComponent);
      if (password) await bounded(client.sendCommand(['AUTH', ...credentials]), 1000);
      if (pathname.length > 1) await bounded(client.sendCommand(['SELECT', pathname.slice(1)]), 1000);
      await bounded(client.sendCommand(PROBE), 1000);
    } catch (error) {
      this.drop(client);
      const isCluster = /^(CROSSSLOT|MOVED|CLUSTERDOWN)|cluster mode/.test(messageOf(error));
      throw isCluster
        ? new Error('Redis is in cluster mode, which is not supported. Point REDIS_URL at a single server')
        : error;
    }
    // Entries that this process failed to replace while Redis was away have expired one TTL from now.
    if (this.missedWrites) this.trustedFrom = performance.now() + this.ttlMs;
    this.client = client;
  }

  private drop(client: Client): void {
    if (this.client === client) this.client = undefined;
    this.missedWrites = true;
    if (client.isOpen) client.disconnect().catch(() => undefined);
  }
}

/** Counts ticks and not time. A pause in this process then costs one tick, and is not blamed on Redis. */
function bounded<T>(call: Promise<T>, timeoutMs: number): Promise<T> {
  return new Promise((resolve, reject) => {
    let ticksLeft = timeoutMs / TICK_MS;
    const ticks = setInterval(() => {
      // Timers fire before sockets are read, so the answer gets one more turn.
      if (--ticksLeft > 0) return;
      clearInterval(ticks);
      setImmediate(reject, new Error(`No answer in ${timeoutMs} ms`));
    }, TICK_MS);
    call.then(resolve, reject).finally(() => clearInterval(ticks));
  });
}
