import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import type { Account } from '../domain/account.js';
import type { Status } from '../domain/names.js';
import { ACCOUNT_COLUMNS } from '../records/entities.js';
import { UNIQUE_RULES, type UniqueColumns, uniqueKeys } from '../records/unique-rules.js';

const PATIENCE_MS = 120_000;

/** Accounts in bulk, for `import` and `export`. */
@Injectable()
export class TransferStore {
  constructor(private readonly database: Database) {}

  /** The ids of the accounts that hold each of these rows' `uniqueKeys`. */
  async holdersOf(rows: UniqueColumns[]): Promise<Map<string, number[]>> {
    const columns = UNIQUE_RULES.map(({ column }) => column);
    const found = await this.database.sql<UniqueColumns & { id: number }>(
      `SELECT id, ${columns.join()} FROM accounts WHERE ${columns.map((column, index) => `${column} = ANY($${index + 1})`).join(' OR ')}`,
      columns.map((column) => rows.map((row) => row[column]).filter((key) => key !== null)),
    );
    const holders = new Map<string, number[]>();
    for (const row of found) for (const key of uniqueKeys(row)) holders.set(key, [...(holders.get(key) ?? []), row.id]);
    return holders;
  }

  /** Until autovacuum gets to it, a list's query would be planned for the table as it was before. */
  async updateStatistics(): Promise<void> {
    await this.database.transaction((sql) => sql('ANALYZE accounts, search_terms, events, feed, timers'), PATIENCE_MS);
  }

  eachPage(status: Status | undefined, take: (accounts: Account[]) => Promise<void>): Promise<void> {
    return this.database.transaction(async (sql) => {
      await sql('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY');
      // Whoever reads the output may be slow.
      await sql(`SET LOCAL idle_in_transaction_session_timeout = '1h'`);
      for (let after = 0; ;) {
        const accounts = await sql<Account>(
          `SELECT ${ACCOUNT_COLUMNS} FROM accounts a WHERE id > $1 AND NOT erased AND status = coalesce($2, status) ORDER BY id LIMIT 500`,
          [after, status],
        );
        const last = accounts.at(-1);
        if (!last) return;
        await take(accounts);
        after = last.id;
      }
    }, PATIENCE_MS);
  }
}
