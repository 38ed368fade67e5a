import { Injectable } from '@nestjs/common';
import { escapeIdentifier } from 'pg';
import { Database, type Sql } from '../../database/database.js';
import { routine } from '../../database/routines.js';
import { type Account, evolve } from '../domain/account.js';
import type { AccountEvent } from '../domain/event.js';
import type { AccountRow } from '../records/account-row.js';
import { EVENT_COLUMNS } from '../records/entities.js';
import { twinsOf } from '../records/lookup-keys.js';

const PATIENCE_MS = 120_000;
const ACCOUNTS_AT_ONCE = 500;
const EVENTS_AT_ONCE = 2000;

/** Some accounts, as the projection has them and as the log has them. */
export interface Comparison {
  stored: Map<number, AccountRow>;
  replayed: Map<number, Account>;
}

/** The projection in bulk, for `verify` and `rebuild`. */
@Injectable()
export class ProjectionStore {
  constructor(private readonly database: Database) {}

  async lastId(): Promise<number> {
    const [row] = await this.database.sql<{ id: number | null }>('SELECT max(account_id) AS id FROM events');
    return row?.id ?? 0;
  }

  /** Reads both sides of the next range from one snapshot, so that a running service causes no false differences. */
  compareAfter(id: number): Promise<(Comparison & { lastId: number }) | undefined> {
    return this.database.transaction(async (sql) => {
      await sql('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY');
      const [next] = await sql<{ id: number | null }>(
        `SELECT least((SELECT min(id) FROM accounts WHERE id > $1),
                      (SELECT min(account_id) FROM events WHERE account_id > $1)) AS id`,
        [id],
      );
      if (typeof next?.id !== 'number') return undefined;
      const lastId = next.id + ACCOUNTS_AT_ONCE - 1;
      const rows = await sql<AccountRow>('SELECT * FROM accounts WHERE id BETWEEN $1 AND $2', [next.id, lastId]);
      return { lastId, ...(await compare(sql, rows, next.id, lastId)) };
    }, PATIENCE_MS);
  }

  /**
   * Compares these accounts (all of one range) again with their rows locked, so that no command slips in, and
   * replaces the rows with those that `rowsFor` answers. An account that it leaves out loses its row.
   * `floor` is what a revision must exceed, should the database have been restored.
   */
  replace(ids: number[], rowsFor: (comparison: Comparison, floor: number) => AccountRow[]): Promise<void> {
    return this.database.transaction(async (sql) => {
      const [installation] = await sql<{ floor: number }>(`SELECT floor FROM ${routine('current_installation')}()`);
      const rows = await sql<AccountRow>('DELETE FROM accounts WHERE id = ANY($1) RETURNING *', [ids]);
      const comparison = await compare(sql, rows, Math.min(...ids), Math.max(...ids));
      // A column that the log says nothing about keeps its value, or in a row that was lost gets its default.
      const wanted = rowsFor(comparison, installation?.floor ?? 0).map((row) => ({
        ...comparison.stored.get(row.id),
        ...row,
        ...twinsOf(row.id, row.fields),
      }));
      for (const wasStored of [true, false])
        await insert(
          sql,
          wanted.filter(({ id }) => comparison.stored.has(id) === wasStored),
        );
    }, PATIENCE_MS);
  }
}

async function compare(sql: Sql, rows: AccountRow[], firstId: number, lastId: number): Promise<Comparison> {
  const replayed = new Map<number, Account>();
  let last: Pick<AccountEvent, 'accountId' | 'sequence'> | undefined = { accountId: firstId, sequence: 0 };
  while (last) {
    const events: AccountEvent[] = await sql(
      `SELECT ${EVENT_COLUMNS} FROM events e
       WHERE (account_id, sequence) > ($1, $2) AND account_id BETWEEN $1 AND $3
       ORDER BY account_id, sequence LIMIT ${EVENTS_AT_ONCE}`,
      [last.accountId, last.sequence, lastId],
    );
    for (const event of events) replayed.set(event.accountId, evolve(replayed.get(event.accountId), event));
    last = events[EVENTS_AT_ONCE - 1];
  }
  return { stored: new Map(rows.map((row) => [row.id, row])), replayed };
}

/** The rows all have the same columns. */
async function insert(sql: Sql, rows: object[]): Promise<void> {
  if (!rows[0]) return;
  const columns = Object.keys(rows[0]).map(escapeIdentifier).join();
  await sql(`INSERT INTO accounts (${columns}) SELECT ${columns} FROM jsonb_populate_recordset(NULL::accounts, $1)`, [
    JSON.stringify(rows),
  ]);
}
