import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import type { Account } from '../domain/account.js';
import type { Action } from '../domain/lifecycle.js';
import { ACCOUNT_COLUMNS } from './entities.js';

/** The longest that a dead worker keeps an account from the others. */
export const LEASE_END = `now() + interval '10 seconds'`;

export interface Workflow {
  state: 'settled' | 'running' | 'failed';
  action: Action | null;
  /** Those that have failed so far. */
  attempts: number;
  lastError: string | null;
  /** Null while the function is running, and once it has failed for good. */
  nextAttemptAt: Date | null;
}

export interface Progress {
  account: Account;
  workflow: Workflow;
}

/**
 * Gives up every action before the one at `sequence`. A lease stays in place, so that the next action cannot start
 * while a function is still running; that function's worker finds the row moved on, and only lets go of it.
 */
export async function dropActionsBefore(sql: Sql, accountId: number, sequence: number): Promise<void> {
  await sql(
    `WITH settled AS (
       DELETE FROM workflows WHERE account_id = $1 AND last_sequence < $2 AND lease IS NULL RETURNING 1
     )
     UPDATE workflows
     SET next_sequence = $2, attempts = 0, last_error = NULL, due_at = CASE WHEN lease IS NULL THEN now() ELSE due_at END
     WHERE account_id = $1 AND NOT EXISTS (SELECT FROM settled)`,
    [accountId, sequence],
  );
}

/** Workflows as clients and operators see and steer them. `LeaseStore` is the worker's side. */
@Injectable()
export class WorkflowStore {
  constructor(private readonly database: Database) {}

  /** Each account and its workflow, read at one instant. */
  async progress(accountIds: number[]): Promise<Progress[]> {
    const rows = await this.database.sql<Account & Workflow>(
      `SELECT ${ACCOUNT_COLUMNS}, coalesce(w.attempts, 0) AS attempts, w.last_error AS "lastError",
         CASE WHEN w.account_id IS NULL THEN 'settled' WHEN w.due_at IS NULL THEN 'failed' ELSE 'running' END AS state,
         CASE WHEN w.lease IS NULL THEN w.due_at END AS "nextAttemptAt",
         (SELECT action FROM events WHERE account_id = w.account_id AND sequence = w.next_sequence)
       FROM accounts a LEFT JOIN workflows w ON w.account_id = a.id AND w.next_sequence <= w.last_sequence
       WHERE a.id = ANY($1)`,
      [accountIds],
    );
    return rows.map(({ state, action, attempts, lastError, nextAttemptAt, ...account }) => ({
      account,
      workflow: { state, action, attempts, lastError, nextAttemptAt },
    }));
  }

  /** A failed action starts again with all its attempts; a waiting one only stops waiting. */
  async retry(sql: Sql, accountId: number): Promise<void> {
    await sql(
      `UPDATE workflows SET due_at = now(), attempts = CASE WHEN due_at IS NULL THEN 0 ELSE attempts END
       WHERE account_id = $1 AND lease IS NULL`,
      [accountId],
    );
  }

  async skip(sql: Sql, accountId: number): Promise<void> {
    const [current] = await sql<{ sequence: number }>(
      `SELECT next_sequence AS sequence FROM workflows
       WHERE account_id = $1 AND next_sequence <= last_sequence FOR UPDATE`,
      [accountId],
    );
    if (current) await dropActionsBefore(sql, accountId, current.sequence + 1);
  }

  async retryFailed(sql: Sql, action?: Action): Promise<number> {
    const [row] = await sql<{ count: number }>(
      `WITH retried AS (
         UPDATE workflows w SET due_at = now(), attempts = 0
         WHERE due_at IS NULL AND ($1::text IS NULL OR $1 =
           (SELECT action FROM events WHERE account_id = w.account_id AND sequence = w.next_sequence))
         RETURNING 1
       ) SELECT count(*) FROM retried`,
      [action],
    );
    return row?.count ?? 0;
  }

  /** For each state, the number of workflows and the age of the oldest event that one is held up at. */
  backlog(): Promise<{ state: 'waiting' | 'failed'; count: number; ageSeconds: number }[]> {
    return this.database.sql(
      `SELECT state, count(w.account_id),
         coalesce(extract(epoch FROM now()) - min(e.created_at) / 1000.0, 0)::float AS "ageSeconds"
       FROM (VALUES ('waiting'), ('failed')) AS states (state)
       LEFT JOIN workflows w ON (w.due_at IS NULL) = (state = 'failed')
       LEFT JOIN events e ON e.account_id = w.account_id AND e.sequence = w.next_sequence
       GROUP BY state`,
    );
  }
}
