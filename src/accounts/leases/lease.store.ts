import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import type { Account, AccountEvent } from '../domain/account.js';
import type { Action } from '../domain/lifecycle.js';
import { ACCOUNT_COLUMNS, EVENT_COLUMNS } from '../records/entities.js';

/** The longest that a dead worker keeps an account from the others. `append_events` has the same. */
const LEASE_END = `now() + interval '10 seconds'`;

/** The right to run one account's action at `sequence`, until it expires or is given back. */
export interface Lease {
  token: string;
  accountId: number;
  sequence: number;
  /** Those that have failed so far. */
  attempts: number;
  /** The sequence of the first later action that does not wait behind a failing one. */
  supersededAt?: number | null;
}

export interface Claim {
  lease: Lease;
  /** Both are missing when the last action was skipped while its worker held the lease, and that worker died. */
  event?: AccountEvent;
  account?: Account;
}

export interface Setback {
  error: string;
  refused: boolean;
  /** Without it, the action has failed for good. */
  retryInMs?: number;
}

/** The worker's side of the `workflows` table. Time is the database's, so workers' clocks need not agree. */
@Injectable()
export class LeaseStore {
  constructor(private readonly database: Database) {}

  async anyDue(): Promise<boolean> {
    const rows = await this.database.sql('SELECT FROM workflows WHERE due_at <= now() ORDER BY due_at LIMIT 1');
    return rows.length > 0;
  }

  /**
   * Leases the workflows that have been due the longest. One whose lease has run out is due again, unless this
   * process is still running it (`held`), as after an outage that outlasted the lease.
   */
  async claim(limit: number, held: number[]): Promise<Claim[]> {
    const leases = await this.database.sql<Lease & { isEmpty: boolean }>(
      `UPDATE workflows SET lease = $1, due_at = ${LEASE_END}
       WHERE account_id = ANY(ARRAY(
         SELECT account_id FROM workflows WHERE due_at <= now() AND (lease IS NULL OR account_id <> ALL($3))
         ORDER BY due_at LIMIT $2 FOR UPDATE SKIP LOCKED
       ))
       RETURNING lease AS token, account_id AS "accountId", least(next_sequence, last_sequence) AS sequence,
         failures AS attempts, (SELECT min(s) FROM unnest(superseding) s WHERE s > next_sequence) AS "supersededAt",
         next_sequence > last_sequence AS "isEmpty"`,
      [randomUUID(), limit, held],
    );
    // A second statement, since the first one's snapshot may be older than the rows that it locked.
    const due = leases.filter((lease) => !lease.isEmpty);
    const rows = await this.database.sql<Account & { event: AccountEvent }>(
      `SELECT ${ACCOUNT_COLUMNS},
         (SELECT to_json(event) FROM (
            SELECT ${EVENT_COLUMNS} FROM events e WHERE e.account_id = a.id AND e.sequence = ($2::int[])[array_position($1, a.id)]
          ) event) AS event
       FROM accounts a WHERE a.id = ANY($1)`,
      [due.map((lease) => lease.accountId), due.map((lease) => lease.sequence)],
    );
    const found = new Map(rows.map(({ event, ...account }) => [account.id, { event, account }]));
    // An account missing from a damaged projection keeps its actions: its lease runs out, until it is rebuilt.
    return leases
      .filter((lease) => lease.isEmpty || found.has(lease.accountId))
      .map((lease) => ({ lease, ...found.get(lease.accountId) }));
  }

  /** A row that is being written is passed over rather than waited for; the next renewal comes in time. */
  async renew(leases: Lease[]): Promise<void> {
    await this.database.sql(
      `UPDATE workflows SET due_at = ${LEASE_END} WHERE account_id = ANY(ARRAY(
         SELECT account_id FROM workflows WHERE account_id = ANY($1) AND lease = ANY($2) FOR UPDATE SKIP LOCKED
       ))`,
      [leases.map((lease) => lease.accountId), leases.map((lease) => lease.token)],
    );
  }

  /** Gives the lease back, with the actions before `nextSequence` done. Answers whether that settled the workflow. */
  async release({ accountId, token }: Lease, nextSequence: number): Promise<boolean> {
    const settled = await this.database.sql(
      `WITH settled AS (
         DELETE FROM workflows WHERE account_id = $1 AND lease = $2 AND last_sequence < greatest(next_sequence, $3)
         RETURNING 1
       ), moved AS (
         UPDATE workflows SET next_sequence = greatest(next_sequence, $3), failures = 0, refused = false, last_error = NULL,
           lease = NULL, due_at = now()
         WHERE account_id = $1 AND lease = $2 AND NOT EXISTS (SELECT FROM settled)
       ) SELECT FROM settled`,
      [accountId, token, nextSequence],
    );
    return settled.length > 0;
  }

  /** Gives up the actions from the lease's own to the one that supersedes it, and notes those that had work to do. */
  async supersede({ accountId, token, sequence, supersededAt }: Lease, idle: Action[]): Promise<void> {
    await this.database.sql(
      `WITH moved AS (
         UPDATE workflows SET next_sequence = $4, failures = 0, refused = false, last_error = NULL
         WHERE account_id = $1 AND lease = $2 AND next_sequence = $3 RETURNING 1
       )
       INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
       SELECT $1, action, 'superseded', 'workflow', (SELECT 'Given up for ' || action FROM events WHERE account_id = $1 AND sequence = $4)
       FROM events, moved WHERE account_id = $1 AND sequence >= $3 AND sequence < $4 AND action IS NOT NULL AND action <> ALL($5)
       ORDER BY sequence`,
      [accountId, token, sequence, supersededAt, idle],
    );
  }

  /** Gives the lease back after a failed attempt. A workflow with an action that supersedes this one is due at once. */
  async fail(lease: Lease, { error, refused, retryInMs }: Setback): Promise<void> {
    const recorded = await this.database.sql(
      `WITH failed AS (
         UPDATE workflows SET failures = failures + 1, last_error = $4, refused = $5, lease = NULL,
           due_at = CASE WHEN next_sequence < ANY(superseding) THEN now() ELSE now() + $6::float * interval '1 millisecond' END
         WHERE account_id = $1 AND lease = $2 AND next_sequence = $3 RETURNING 1
       ), noted AS (
         INSERT INTO workflow_history (account_id, action, outcome, actor, reason)
         SELECT $1, action, 'failed', 'workflow', CASE WHEN type <> 'ACCOUNT_DELETED' THEN $4 END
         FROM events, failed WHERE account_id = $1 AND sequence = $3 AND $6 IS NULL
       ) SELECT FROM failed`,
      [lease.accountId, lease.token, lease.sequence, error, refused, retryInMs],
    );
    // The action was skipped or its account erased meanwhile. The error text may quote that account, so it is dropped.
    if (recorded.length === 0) await this.release(lease, lease.sequence + 1);
  }
}
