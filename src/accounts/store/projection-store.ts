import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { type Account, type AccountEvent, evolve } from '../domain/account.js';
import type { AccountRow } from './account-row.js';
import { EVENT_COLUMNS } from './entities.js';

const PATIENCE_MS = 120_000;
const ACCOUNTS_AT_ONCE = 500;
const EVENTS_AT_ONCE = 2000;

/** A range of ids, as the projection has it and as the log has it. */
export interface Comparison {
  lastId: number;
  stored: Map<number, AccountRow>;
  replayed: Map<number, Account>;
}

/** Whole ranges of the projection, for `verify` and `rebuild`. */
@Injectable()
export class ProjectionStore {
  constructor(private readonly database: Database) {}

  async lastId(): Promise<number> {
    const [row] = await this.database.sql<{ id: number | null }>('SELECT max(account_id) AS id FROM events');
    return row?.id ?? 0;
  }

  /** Reads both sides of the next range from one snapshot, so that a running service causes no false differences. */
  compareAfter(id: number): Promise<Comparison | undefined> {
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

      const replayed = new Map<number, Account>();
      let last: Pick<AccountEvent, 'accountId' | 'sequence'> | undefined = { accountId: next.id, sequence: 0 };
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
      return { lastId, stored: new Map(rows.map((row) => [row.id, row])), replayed };
    }, PATIENCE_MS);
  }

  /** Writes each row unless a command has changed it since `seenRevision`. Answers with the ids written. */
  replace(rows: (AccountRow & { seenRevision?: number })[]): Promise<number[]> {
    return this.database.transaction(async (sql) => {
      const json = JSON.stringify(rows);
      const updated = await sql<{ id: number }>(
        `UPDATE accounts a
         SET (created_at, last_modified, revision, sequence, lifecycle_sequence, erased, status, fields,
              email_key, full_name_key, last_name_key, account_number, user_id, default_for)
           = (r.created_at, r.last_modified, r.revision, r.sequence, r.lifecycle_sequence, r.erased, r.status, r.fields,
              r.email_key, r.full_name_key, r.last_name_key, r.account_number, r.user_id, r.default_for)
         FROM jsonb_array_elements($1) given, jsonb_populate_record(NULL::accounts, given) r
         WHERE a.id = r.id AND a.revision = (given ->> 'seenRevision')::int RETURNING a.id`,
        [json],
      );
      const inserted = await sql<{ id: number }>(
        `INSERT INTO accounts SELECT * FROM jsonb_populate_recordset(NULL::accounts, $1)
         ON CONFLICT (id) DO NOTHING RETURNING id`,
        [json],
      );
      return [...updated, ...inserted].map((row) => row.id);
    }, PATIENCE_MS);
  }

  async removeWithoutLog(ids: number[]): Promise<void> {
    await this.database.sql(
      'DELETE FROM accounts a WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM events WHERE account_id = a.id)',
      [ids],
    );
  }
}
