import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { freePort } from '../config/network.js';
import { messageOf, StartupError } from '../errors.js';
import { log } from '../monitoring/log.js';
import { EmbeddedCluster } from './embedded-cluster.js';
import { LOCKS } from './locks.js';

/**
 * Keeps the embedded server running while any process uses it. Each user holds a shared lock in the server itself,
 * which `kill -9` releases too: the next start adopts the orphan, and the last user to leave stops it.
 */
export class EmbeddedPostgres {
  private readonly cluster: EmbeddedCluster;
  private session?: pg.Client;
  private port?: number;
  private closed = false;
  private reviving?: Promise<void>;

  constructor(
    private readonly dataDir: string,
    private readonly isOwner: boolean,
  ) {
    this.cluster = new EmbeddedCluster(dataDir);
  }

  /** Answers with the server's URL. */
  async open(): Promise<string> {
    try {
      await this.cluster.createIfMissing();
      return this.cluster.url(await this.join());
    } catch (error) {
      if (error instanceof StartupError) throw error;
      throw new StartupError(`DATA_DIR: PostgreSQL cannot start in ${this.dataDir}: ${messageOf(error)}`);
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.reviving;
    if (!this.session) return;
    const isLast = await tryLock(this.session, LOCKS.embeddedUser);
    await this.session.end();
    if (isLast) await this.cluster.stop();
  }

  private async join(): Promise<number> {
    const session = await this.connectOrStart();
    if (this.isOwner && !(await tryLock(session, LOCKS.embeddedOwner))) {
      await session.end();
      throw new StartupError(
        `DATA_DIR ${this.dataDir} is in use by another running service. Stop it, or share a database with DATABASE_URL.`,
      );
    }
    await session.query('SELECT pg_advisory_lock_shared($1)', [LOCKS.embeddedUser]);
    session.once('end', () => {
      this.session = undefined;
      if (!this.closed) this.reviving = this.revive();
    });
    this.session = session;
    return (this.port = session.port);
  }

  /** A server that is still recovering or stopping can be neither joined nor replaced, so this tries for a while. */
  private async connectOrStart(): Promise<pg.Client> {
    for (let triesLeft = 10; ; triesLeft--) {
      try {
        const running = this.cluster.lastPort;
        const adopted = running && (await this.connect(running).catch(() => undefined));
        if (adopted) return adopted;
        const port = this.port ?? (await freePort());
        await this.cluster.start(port);
        return await this.connect(port);
      } catch (error) {
        if (error instanceof StartupError) throw error;
        if (triesLeft === 0) throw new Error(`${messageOf(error)} See ${this.cluster.logFile}.`, { cause: error });
        await sleep(500);
      }
    }
  }

  private async connect(port: number): Promise<pg.Client> {
    const client = new pg.Client({ connectionString: this.cluster.url(port), connectionTimeoutMillis: 2000 });
    client.on('error', () => log.debug('Lost the embedded PostgreSQL'));
    await client.connect();
    return client;
  }

  private async revive(): Promise<void> {
    while (!this.session && !this.closed) {
      await sleep(500);
      await this.join().catch((error: unknown) => log.error({ err: error }, 'The embedded PostgreSQL is down'));
    }
  }
}

async function tryLock(session: pg.Client, lock: number): Promise<boolean> {
  const { rows } = await session.query<{ locked: boolean }>('SELECT pg_try_advisory_lock($1) AS locked', [lock]);
  return rows[0]?.locked === true;
}
