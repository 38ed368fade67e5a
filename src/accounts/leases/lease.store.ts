import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { TIMEOUTS } from '../../config/timeouts.js';
import { Database, rowsAsJson, type Sql } from '../../database/database.js';
import { routine } from '../../database/routines.js';
import type { Account } from '../domain/account.js';
import type { AccountEvent } from '../domain/event.js';
import type { Fields } from '../domain/fields.js';
import type { Action } from '../domain/names.js';
import { ACCOUNTS_BY_ID } from '../records/account.store.js';
import { ACCOUNT_COLUMNS, EVENT_COLUMNS } from '../records/entities.js';

const LEASE_END = `now() + $1::int * interval '1 millisecond'`;
const CAN_BE_PASSED = '(next_sequence < ANY(superseding_sequences) OR (is_reminder AND next_sequence < last_sequence))';

/** The right to run one account's action at `sequence`, until it expires or is given back. */
export interface Lease {
  token: string;
  accountId: number;
  sequence: number;
  /** Those that have failed so far. */
  attempts: number;
  /** The last of them ended with its worker's death. */
  wasAbandoned?: boolean;
  /** The sequence of the first later action that does not wait behind this one if it is failing. */
  supersededAt?: number | null;
  /** For the action of an erasure: the values that it is to be told. */
  kept?: Fields | null;
  /** The function has ended already, and a brake has held the command that follows. `lastError` and `refused` say how it ended. */
  heldStep?: HeldStep | null;
  lastError?: string | null;
  refused?: boolean;
}

export type HeldStep = 'then' | 'compensate';

export interface Claim {
  lease: Lease;
  /** Both are missing when the last action was skipped while its worker held the lease, and that worker died. */
  event?: AccountEvent;
  account?: Account;
}

export type ClaimedLease = Lease & { isEmpty: boolean };

export interface FailedAttempt {
  error: string;
  refused: boolean;
  /** Without it, the action has failed for good. */
  retryInMs?: number;
  /** It costs none of the action's attempts. */
  isFree?: boolean;
  heldStep?: HeldStep;
}

/** The worker's side of the `workflows` table. Time is the database's, so workers' clocks need not agree. */
@Injectable()
export class LeaseStore {
  constructor(private readonly database: Database) {}

  /**
   * Leases the lane's workflows that have been due the longest. One whose lease has run out is due again, and has lost
   * an attempt, unless this process is still running it (`held`), as after an outage that outlasted the lease.
   */
  claim(lane: Action, limit: number, held: number[], sql = this.database.sql): Promise<ClaimedLease[]> {
    return leaseWhere(sql, 'due_at <= now() AND (lease IS NULL OR account_id <> ALL($5)) ORDER BY due_at', [
      lane,
      limit,
      held,
    ]);
  }

  /** Leases those that wait in a lane that is held back, and have a later action that need not wait for them. */
  claimPassable(lane: Action): Promise<ClaimedLease[]> {
    return leaseWhere(this.database.sql, `lease IS NULL AND ${CAN_BE_PASSED}`, [lane, 100]);
  }

  /** A statement of its own, since the claim's snapshot may be older than the rows that it locked. */
  async load(leases: ClaimedLease[]): Promise<Claim[]> {
    if (leases.length === 0) return [];
    const due = leases.filter(({ isEmpty }) => !isEmpty);
    const rows = await rowsAsJson<Account & { event: AccountEvent }>(
      this.database.sql,
      `SELECT ${ACCOUNT_COLUMNS},
         (SELECT to_json(event) FROM (
            SELECT ${EVENT_COLUMNS} FROM events e WHERE e.account_id = a.id AND e.sequence = ($2::int[])[array_position($1, a.id)]
          ) event) AS event
       FROM ${ACCOUNTS_BY_ID}`,
      [due.map(({ accountId }) => accountId), due.map(({ sequence }) => sequence)],
    );
    const found = new Map(rows.map(({ event, ...account }) => [account.id, { event, account }]));
    // An account missing from a damaged projection keeps its actions: its lease runs out, until it is rebuilt.
    return leases
      .filter(({ isEmpty, accountId }) => isEmpty || found.has(accountId))
      .map((lease) => ({ lease, ...found.get(lease.accountId) }));
  }

  /** Answers with the accounts whose leases are still ours. A row that is being written is left for the next renewal. */
  async renew(leases: Lease[]): Promise<Set<number>> {
    const ours = await this.database.urgentSql<{ id: number }>(
      `WITH renewed AS (
         UPDATE workflows SET due_at = ${LEASE_END} WHERE account_id = ANY(ARRAY(
           SELECT account_id FROM workflows WHERE account_id = ANY($2) AND lease = ANY($3) FOR UPDATE SKIP LOCKED
         ))
       ) SELECT account_id AS id FROM workflows WHERE account_id = ANY($2) AND lease = ANY($3)`,
      [TIMEOUTS.leaseMs, leases.map(({ accountId }) => accountId), leases.map(({ token }) => token)],
    );
    return new Set(ours.map(({ id }) => id));
  }

  /**
   * Gives the lease back, with the actions before `nextSequence` done. Answers whether that settled the workflow.
   * A function that has succeeded gets its receipt even if its action was given up meanwhile.
   */
  async release({ accountId, token, sequence }: Lease, nextSequence: number, hasSucceeded = false): Promise<boolean> {
    const settled = await this.database.sql(
      `WITH settled AS (
         DELETE FROM workflows WHERE account_id = $1 AND lease = $2 AND last_sequence < greatest(next_sequence, $3)
         RETURNING 1
       ), moved AS (
         UPDATE workflows SET next_sequence = greatest(next_sequence, $3), failures = 0, refused = false, last_error = NULL,
           lease = NULL, due_at = now()
         WHERE account_id = $1 AND lease = $2 AND NOT EXISTS (SELECT FROM settled) RETURNING 1
       ), receipt AS (
         INSERT INTO receipts (account_id, sequence, outcome)
         SELECT $1, $4, 'succeeded' FROM (TABLE settled UNION ALL TABLE moved) held WHERE $5
         ON CONFLICT (account_id, sequence) DO UPDATE SET outcome = excluded.outcome, at = excluded.at
       ) SELECT FROM settled`,
      [accountId, token, nextSequence, sequence, hasSucceeded],
    );
    return settled.length > 0;
  }

  /** Gives the lease back with nothing changed, for a process that can run the action. */
  async postpone({ accountId, token }: Lease, waitMs: number): Promise<void> {
    await this.database.sql(
      `UPDATE workflows SET lease = NULL, due_at = now() + $3::float * interval '1 millisecond' WHERE account_id = $1 AND lease = $2`,
      [accountId, token, waitMs],
    );
  }

  async noteDropped({ accountId, sequence }: Lease, action: Action): Promise<void> {
    await this.database.sql(
      `WITH noted AS (
         INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
         VALUES ($1, $3, 'dropped', 'workflow', 'The workflow file has lost what this action was to do')
       ) SELECT ${routine('note_given_up')}($1, $2, $2, 'dropped')`,
      [accountId, sequence, action],
    );
  }

  /** Gives up the actions from the lease's own to the one before `until`, and notes those that were not `idle`. */
  async giveUp(
    { accountId, token, sequence }: Lease,
    until: number,
    { outcome, reason, idle = [] }: { outcome: 'superseded' | 'dropped'; reason?: string; idle?: Action[] },
  ): Promise<void> {
    await this.database.sql(
      `WITH moved AS (
         UPDATE workflows SET next_sequence = $4, failures = 0, refused = false, last_error = NULL, kept = NULL
         WHERE account_id = $1 AND lease = $2 AND next_sequence = $3 RETURNING 1
       ), noted AS (
         INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
         SELECT $1, action, $6, 'workflow', coalesce($7, (SELECT 'Given up for ' || coalesce(action, type) FROM events WHERE account_id = $1 AND sequence = $4))
         FROM events, moved WHERE account_id = $1 AND sequence >= $3 AND sequence < $4 AND action IS NOT NULL AND action <> ALL($5)
         ORDER BY sequence
       ) SELECT ${routine('note_given_up')}($1, $3, $4 - 1, $6) FROM moved`,
      [accountId, token, sequence, until, idle, outcome, reason],
    );
  }

  /** Gives the lease back after a failed attempt. A workflow with a later action that need not wait is due at once. */
  async fail(lease: Lease, { error, refused, retryInMs, isFree, heldStep }: FailedAttempt): Promise<void> {
    const recorded = await this.database.sql(
      `WITH failed AS (
         UPDATE workflows SET failures = failures + $7, last_error = $4, refused = $5, held_step = $8, lease = NULL,
           due_at = CASE WHEN ${CAN_BE_PASSED} THEN now() ELSE now() + $6::float * interval '1 millisecond' END
         WHERE account_id = $1 AND lease = $2 AND next_sequence = $3 RETURNING 1
       ), noted AS (
         INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
         SELECT $1, action, 'failed', 'workflow', CASE WHEN type NOT IN ('ACCOUNT_DELETED', 'ORGANIZATION_DELETED') THEN $4 END
         FROM events, failed WHERE account_id = $1 AND sequence = $3 AND $6 IS NULL
       ) SELECT FROM failed`,
      [lease.accountId, lease.token, lease.sequence, error, refused, retryInMs, isFree ? 0 : 1, heldStep],
    );
    // The action was skipped or its account erased meanwhile. The error text may quote that account, so it is dropped.
    if (recorded.length === 0) await this.release(lease, lease.sequence + 1);
  }
}

const ABANDONED = 'Its worker stopped, or lost the database, before the attempt had ended';

function leaseWhere(sql: Sql, condition: string, values: unknown[]): Promise<ClaimedLease[]> {
  return sql(
    `UPDATE workflows SET lease = $2, due_at = ${LEASE_END}, failures = failures + (lease IS NOT NULL)::int,
       last_error = CASE WHEN lease IS NULL THEN last_error ELSE '${ABANDONED}' END
     WHERE account_id = ANY(ARRAY(SELECT account_id FROM workflows WHERE lane = $3 AND ${condition} LIMIT $4 FOR UPDATE SKIP LOCKED))
     RETURNING lease AS token, account_id AS "accountId", least(next_sequence, last_sequence) AS sequence, failures AS attempts,
       last_error IS NOT DISTINCT FROM '${ABANDONED}' AS "wasAbandoned", next_sequence > last_sequence AS "isEmpty", kept,
       held_step AS "heldStep", last_error AS "lastError", refused,
       CASE WHEN is_reminder AND next_sequence < last_sequence THEN next_sequence + 1
         ELSE (SELECT min(s) FROM unnest(superseding_sequences) s WHERE s > next_sequence) END AS "supersededAt"`,
    [TIMEOUTS.leaseMs, randomUUID(), ...values],
  );
}
