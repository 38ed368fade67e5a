import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { routine } from '../../database/routines.js';
import { CodedError } from '../../errors.js';
import type { Action } from '../domain/names.js';

export const OUTCOMES = ['failed', 'compensated', 'superseded', 'dropped', 'retried', 'skipped'] as const;

export interface HistoryEntry {
  action: Action;
  outcome: (typeof OUTCOMES)[number];
  at: number;
  actor: string;
  reason: string | null;
}

export interface ActionState {
  action: Action;
  waiting: number;
  retrying: number;
  failed: number;
  oldestSeconds?: number | null;
  lastError?: string | null;
  pausedUntil?: number | null;
}

interface Person {
  actor: string;
  reason?: string | null;
}

/** Workflows as clients and operators see and steer them. `LeaseStore` is the worker's side. */
@Injectable()
export class WorkflowStore {
  constructor(private readonly database: Database) {}

  /** The last twenty, oldest first. */
  async history(accountId: number): Promise<HistoryEntry[]> {
    const entries = await this.database.sql<HistoryEntry>(
      'SELECT action, outcome, at, actor, reason FROM workflow_history WHERE account_id = $1 ORDER BY id DESC LIMIT 20',
      [accountId],
    );
    return entries.reverse();
  }

  /**
   * Runs the next action now, or gives it up. A failed action starts again with all its attempts; a waiting one only
   * stops waiting. With `sequence`, it is refused unless that is the next action's.
   */
  async steer(sql: Sql, accountId: number, step: 'retry' | 'skip', person: Person, sequence?: number): Promise<void> {
    const [next] = await sql<{ sequence: number; lane: Action; isRunning: boolean }>(
      `SELECT next_sequence AS sequence, lane, lease IS NOT NULL AS "isRunning"
       FROM workflows WHERE account_id = $1 AND next_sequence <= last_sequence FOR UPDATE`,
      [accountId],
    );
    if (sequence !== undefined && sequence !== next?.sequence)
      throw new CodedError(
        'ACTION_NOT_NEXT',
        'That action is not the next one: it has ended meanwhile. Read the workflow again.',
        { nextSequence: next?.sequence },
      );
    if (!next || (step === 'retry' && next.isRunning)) return;
    await note(sql, [accountId], step === 'retry' ? 'retried' : 'skipped', person);
    if (step === 'skip')
      await sql(`SELECT ${routine('drop_actions_before')}($1, $2, 'skipped')`, [accountId, next.sequence + 1]);
    else
      await sql(
        `WITH resumed AS (UPDATE lanes SET paused_until = now() WHERE lane = $2 AND paused_until > now())
         UPDATE workflows SET due_at = now(), failures = CASE WHEN due_at IS NULL THEN 0 ELSE failures END WHERE account_id = $1`,
        [accountId, next.lane],
      );
  }

  async retryFailed(sql: Sql, action: Action | undefined, person: Person): Promise<number> {
    const retried = await sql<{ id: number }>(
      `UPDATE workflows w SET due_at = now(), failures = 0
       WHERE due_at IS NULL AND lane = coalesce($1, lane)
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

  async counts(organizationId?: number): Promise<{ running: number; failed: number }> {
    const [counts] = await this.database.sql<{ running: number; failed: number }>(
      `SELECT count(*) FILTER (WHERE due_at IS NOT NULL AND next_sequence <= last_sequence) AS running,
         count(*) FILTER (WHERE due_at IS NULL) AS failed FROM workflows
       WHERE $1::bigint IS NULL OR (SELECT organization_id FROM accounts WHERE id = account_id) = $1`,
      [organizationId],
    );
    return counts ?? { running: 0, failed: 0 };
  }

  /** Of each action that has work, or a pause. */
  byAction(): Promise<ActionState[]> {
    return this.database.transaction(
      (sql) =>
        sql(
          `SELECT lane AS action, coalesce(waiting, 0) AS waiting, coalesce(retrying, 0) AS retrying, coalesce(failed, 0) AS failed,
             extract(epoch FROM now())::float - oldest / 1000.0 AS "oldestSeconds", "lastError",
             CASE WHEN paused_until > now() THEN (extract(epoch FROM paused_until) * 1000)::bigint END AS "pausedUntil"
           FROM (
             SELECT lane, count(*) FILTER (WHERE due_at IS NOT NULL AND failures = 0) AS waiting,
               count(*) FILTER (WHERE due_at IS NOT NULL AND failures > 0) AS retrying, count(*) FILTER (WHERE due_at IS NULL) AS failed,
               min(e.created_at) AS oldest, (array_agg(last_error ORDER BY e.created_at DESC) FILTER (WHERE last_error IS NOT NULL))[1] AS "lastError"
             FROM workflows w JOIN events e ON e.account_id = w.account_id AND e.sequence = w.next_sequence
             WHERE next_sequence <= last_sequence AND lane <> '' GROUP BY lane
           ) counts FULL JOIN lanes USING (lane)`,
        ),
      10_000,
    );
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
     SELECT w.account_id, e.action, $2, $3, CASE WHEN e.type NOT IN ('ACCOUNT_DELETED', 'ORGANIZATION_DELETED') THEN $4 END
     FROM workflows w JOIN events e ON e.account_id = w.account_id AND e.sequence = w.next_sequence
     WHERE w.account_id = ANY($1) AND e.action IS NOT NULL`,
    [accountIds, outcome, actor, reason],
  );
}
