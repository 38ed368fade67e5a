import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Pool, PoolClient, QueryResult } from 'pg';
import { DataSource } from 'typeorm';
import type { PostgresDriver } from 'typeorm/driver/postgres/PostgresDriver.js';

/** Runs one statement and answers with its rows. */
export type Sql = <Row>(text: string, values?: unknown[]) => Promise<Row[]>;

const names = new Map<string, string>();

function nameOf(text: string): string {
  let name = names.get(text);
  if (!name) names.set(text, (name = createHash('sha256').update(text).digest('hex').slice(0, 24)));
  return name;
}

/** Named statements are parsed and planned once per connection, which TypeORM has no way to ask for. */
function prepared(connection: Pool | PoolClient, timeoutMs?: number): Sql {
  return async <Row>(text: string, values?: unknown[]) => {
    const query = { name: nameOf(text), text, values, query_timeout: timeoutMs };
    return (await connection.query(query)).rows as Row[];
  };
}

/** Plain SQL on TypeORM's pool, for the paths where speed or a locking clause matters. */
@Injectable()
export class Database {
  readonly sql: Sql;
  private readonly pool: Pool;

  constructor(dataSource: DataSource) {
    this.pool = (dataSource.driver as PostgresDriver).master as Pool;
    this.sql = prepared(this.pool);
  }

  /** Runs several statements as one transaction in one round trip, and answers with the rows of the last. */
  async script<Row>(text: string): Promise<Row[]> {
    const results = (await this.pool.query(text)) as unknown as QueryResult[];
    return results.at(-1)?.rows as Row[];
  }

  /** `timeoutMs` gives each statement longer than a request's usual few seconds. */
  async transaction<T>(work: (sql: Sql) => Promise<T>, timeoutMs?: number): Promise<T> {
    const client = await this.pool.connect();
    try {
      // A process that freezes here must not keep its locks for ever.
      const limits = `SET LOCAL idle_in_transaction_session_timeout = '15s';`;
      await client.query(`BEGIN; ${limits} ${timeoutMs ? `SET LOCAL statement_timeout = ${timeoutMs}` : ''}`);
      const result = await work(prepared(client, timeoutMs));
      await client.query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing rolls back for certain. A ROLLBACK can time out, and leave the next user inside this transaction.
      client.release(true);
      throw error;
    }
  }
}
