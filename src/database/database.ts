import { hash } from 'node:crypto';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Pool, type PoolClient } from 'pg';
import { DataSource } from 'typeorm';
import type { PostgresDriver } from 'typeorm/driver/postgres/PostgresDriver.js';
import { parseDatabaseUrl } from '../config/database-url.js';
import { TIMEOUTS } from '../config/timeouts.js';
import { isUnavailable, leavesConnectionSound } from './failures.js';
import { findServer } from './server.js';
import { isOwnSession } from './session.js';

/** Runs one statement and answers with its rows. */
export type Sql = <Row>(text: string, values?: unknown[]) => Promise<Row[]>;

export const DATABASE_URL = Symbol('DATABASE_URL');

const names = new Map<string, string>();

function nameOf(text: string): string {
  let name = names.get(text);
  if (!name) names.set(text, (name = hash('sha256', text).slice(0, 24)));
  return name;
}

/** Named statements are parsed and planned once per connection, which TypeORM has no way to ask for. */
function sqlOn(client: PoolClient, timeoutMs?: number, isNamed = isOwnSession(client)): Sql {
  return async <Row>(text: string, values?: unknown[]) => {
    const query = { name: isNamed ? nameOf(text) : undefined, text, values, query_timeout: timeoutMs };
    return (await client.query(query)).rows as Row[];
  };
}

/** The same rows as one JSON value, which `pg` reads much faster than columns. Only for types that JSON has. */
export async function rowsAsJson<Row>(sql: Sql, text: string, values: unknown[]): Promise<Row[]> {
  const [result] = await sql<{ rows: Row[] | null }>(`SELECT json_agg(r) AS rows FROM (${text}) r`, values);
  return result?.rows ?? [];
}

/** Plain SQL on TypeORM's pool, for the paths where speed or a locking clause matters. */
@Injectable()
export class Database implements OnApplicationShutdown {
  private readonly pool: Pool;
  private readonly reserve: Pool;
  private mayLookElsewhere: boolean;

  constructor(
    dataSource: DataSource,
    @Inject(DATABASE_URL) private readonly url: string,
  ) {
    this.mayLookElsewhere = (parseDatabaseUrl(url)?.servers.length ?? 0) > 1;
    this.pool = (dataSource.driver as PostgresDriver).master as Pool;
    // pg hides the password from a spread.
    this.reserve = new Pool({ ...this.pool.options, password: this.pool.options.password, max: 1 }).on(
      'error',
      () => undefined,
    );
  }

  readonly sql: Sql = (text, values) => this.statement(this.pool, text, values);

  /** For a statement that a filter has shaped. It is planned for its values, and leaves nothing on the connection. */
  readonly adHocSql: Sql = (text, values) => this.statement(this.pool, text, values, false);

  /** On a connection of its own, for what must not wait behind requests: a lease that is renewed late is lost. */
  readonly urgentSql: Sql = (text, values) => this.statement(this.reserve, text, values);

  /** `timeoutMs` gives each statement longer than a request's usual few seconds. Such statements are rare, and planned each time. */
  transaction<T>(work: (sql: Sql) => Promise<T>, timeoutMs?: number): Promise<T> {
    return this.withClient(this.pool, (client) => inTransaction(client, work, timeoutMs));
  }

  onApplicationShutdown(): Promise<void> {
    return this.reserve.end();
  }

  /** Behind a pooler, only a transaction can carry the timeout and the isolation level. */
  private statement<Row>(pool: Pool, text: string, values?: unknown[], isNamed = true): Promise<Row[]> {
    return this.withClient(pool, (client) =>
      isOwnSession(client)
        ? sqlOn(client, undefined, isNamed)(text, values)
        : inTransaction(client, (sql) => sql(text, values)),
    );
  }

  /** Not `pool.query`, which discards its connection after any error, a refused duplicate included. */
  private async withClient<T>(pool: Pool, work: (client: PoolClient) => Promise<T>): Promise<T> {
    let client: PoolClient | undefined;
    try {
      client = await pool.connect();
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      client?.release(!leavesConnectionSound(error));
      if (this.mayLookElsewhere && isUnavailable(error) && !leavesConnectionSound(error)) void this.lookElsewhere();
      throw error;
    }
  }

  /** Of a URL's several servers, new connections go to whichever takes writes now. */
  private async lookElsewhere(): Promise<void> {
    this.mayLookElsewhere = false;
    const server = await findServer(this.url).catch(() => ({}));
    for (const { options } of [this.pool, this.reserve]) Object.assign(options, server);
    setTimeout(() => (this.mayLookElsewhere = true), 250).unref();
  }
}

async function inTransaction<T>(client: PoolClient, work: (sql: Sql) => Promise<T>, timeoutMs?: number): Promise<T> {
  try {
    // A process that freezes here must not keep its locks for ever.
    await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '15s';
      SET LOCAL statement_timeout = ${timeoutMs ?? TIMEOUTS.statementMs}; SET LOCAL jit = off`);
    const result = await work(sqlOn(client, timeoutMs, isOwnSession(client) && !timeoutMs));
    await client.query('COMMIT');
    return result;
  } catch (error) {
    // Any other connection is closed, which rolls back too. So is this one, if the ROLLBACK fails in turn.
    if (leavesConnectionSound(error)) await client.query('ROLLBACK');
    throw error;
  }
}
