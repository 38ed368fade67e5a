import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import type { Account } from '../domain/account.js';
import type { Action } from '../domain/lifecycle.js';
import { ACCOUNT_COLUMNS } from '../records/entities.js';

export interface Workflow {
  state: 'settled' | 'running' | 'failed';
  action: Action | null;
  /** Those that have failed so far. */
  attempts: number;
  lastError: string | null;
  /** Whether the last failure was a refusal, and not an outage. */
  refused: boolean;
  /** Null while the function is running, and once it has failed for good. */
  nextAttemptAt: Date | null;
}

export interface Progress {
  account: Account;
  workflow: Workflow;
}

export const OUTCOMES = ['failed', 'compensated', 'superseded', 'retried', 'skipped'] as const;

export interface HistoryEntry {
  action: Action;
  outcome: (typeof OUTCOMES)[number];
  at: number;
  actor: string;
  reason: string | null;
}

interface Person {
  actor: string;
  reason?: string | null;
}

/** Workflows as clients and operators see and steer them. `LeaseStore` is the worker's side. */
@Injectable()
export class WorkflowStore {
  constructor(private readonly database: Database) {}

  /** Each account and its workflow, read at one instant. */
  async progress(accountIds: number[]): Promise<Progress[]> {
    const rows = await this.database.sql<Account & Workflow>(
      `SELECT ${ACCOUNT_COLUMNS}, coalesce(w.failures, 0) AS attempts, w.last_error AS "lastError", w.refused IS TRUE AS refused,
         CASE WHEN w.account_id IS NULL THEN 'settled' WHEN w.due_at IS NULL THEN 'failed' ELSE 'running' END AS state,
         CASE WHEN w.lease IS NULL THEN w.due_at END AS "nextAttemptAt",
         (SELECT action FROM events WHERE account_id = w.account_id AND sequence = w.next_sequence)
       FROM accounts a LEFT JOIN workflows w ON w.account_id = a.id AND w.next_sequence <= w.last_sequence
       WHERE a.id = ANY($1)`,
      [accountIds],
    );
    return rows.map(({ state, action, attempts, lastError, refused, nextAttemptAt, ...account }) => ({
      account,
      workflow: { state, action, attempts, lastError, refused, nextAttemptAt },
    }));
  }

  /** The last twenty, oldest first. */
  async history(accountId: number): Promise<HistoryEntry[]> {
    const entries = await this.database.sql<HistoryEntry>(
      'SELECT action, outcome, at, actor, reason FROM workflow_history WHERE account_id = $1 ORDER BY id DESC LIMIT 20',
      [accountId],
    );
    return entries.reverse();
  }

  /** A failed action starts again with all its attempts; a waiting one only stops waiting. */
  async retry(sql: Sql, accountId: number, person: Person): Promise<void> {
    const retried = await sql(
      `UPDATE workflows SET due_at = now(), failures = CASE WHEN due_at IS NULL THEN 0 ELSE failures END
       WHERE account_id = $1 AND lease IS NULL RETURNING 1`,
      [accountId],
    );
    if (retried.length > 0) await note(sql, [accountId], 'retried', person);
  }

  async skip(sql: Sql, accountId: number, person: Person): Promise<void> {
    const [current] = await sql<{ sequence: number }>(
      'SELECT next_sequence AS sequence FROM workflows WHERE account_id = $1 AND next_sequence <= last_sequence FOR UPDATE',
      [accountId],
    );
    if (!current) return;
    await note(sql, [accountId], 'skipped', person);
    await sql('SELECT drop_actions_before($1, $2)', [accountId, current.sequence + 1]);
  }

  async retryFailed(sql: Sql, action: Action | undefined, person: Person): Promise<number> {
    const retried = await sql<{ id: number }>(
      `UPDATE workflows w SET due_at = now(), failures = 0
       WHERE due_at IS NULL AND ($1::text IS NULL OR $1 =
         (SELECT action FROM events WHERE account_id = w.account_id AND sequence = w.next_sequence))
       RETURNING account_id AS id`,
      [action],
    );
    await note(
      sql,
      retried.map(({ id }) => id),
      'retried',
      person,
    );
    return retried.length;
  }

  async counts(): Promise<{ running: number; failed: number }> {
    const [counts] = await this.database.sql<{ running: number; failed: number }>(
      `SELECT count(*) FILTER (WHERE due_at IS NOT NULL AND next_sequence <= last_sequence) AS running,
         count(*) FILTER (WHERE due_at IS NULL) AS failed FROM workflows`,
    );
    return counts ?? { running: 0, failed: 0 };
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

/** Call with the workflows locked: an erasure then either has happened, and no reason is kept, or will remove it. */
async function note(
  sql: Sql,
  accountIds: number[],
  outcome: HistoryEntry['outcome'],
  { actor, reason }: Person,
): Promise<void> {
  await sql(
    `INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
     SELECT w.account_id, e.action, $2, $3, CASE WHEN e.type <> 'ACCOUNT_DELETED' THEN $4 END
     FROM workflows w JOIN events e ON e.account_id = w.account_id AND e.sequence = w.next_sequence
     WHERE w.account_id = ANY($1) AND e.action IS NOT NULL`,
    [accountIds, outcome, actor, reason],
  );
}
