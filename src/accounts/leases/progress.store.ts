import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import type { Account } from '../domain/account.js';
import type { Action } from '../domain/names.js';
import { ACCOUNTS_BY_ID } from '../records/account.store.js';
import { ACCOUNT_COLUMNS } from '../records/entities.js';

export interface Workflow {
  state: 'settled' | 'running' | 'failed';
  action: Action | null;
  /** Of the event whose action that is. */
  sequence: number | null;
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

@Injectable()
export class ProgressStore {
  constructor(private readonly database: Database) {}

  /** Each account and its workflow, read at one instant. */
  async of(accountIds: number[]): Promise<Progress[]> {
    const rows = await this.database.sql<Account & Omit<Workflow, 'sequence'> & { nextSequence: number | null }>(
      `SELECT ${ACCOUNT_COLUMNS}, coalesce(w.failures, 0) AS attempts, w.last_error AS "lastError", w.refused IS TRUE AS refused,
         CASE WHEN w.account_id IS NULL THEN 'settled' WHEN w.due_at IS NULL THEN 'failed' ELSE 'running' END AS state,
         CASE WHEN w.lease IS NULL THEN w.due_at END AS "nextAttemptAt",
         nullif(w.lane, '') AS action, w.next_sequence AS "nextSequence"
       FROM ${ACCOUNTS_BY_ID}
       LEFT JOIN LATERAL (SELECT * FROM workflows WHERE account_id = a.id AND next_sequence <= last_sequence OFFSET 0) w ON true`,
      [accountIds],
    );
    return rows.map(({ state, action, nextSequence, attempts, lastError, refused, nextAttemptAt, ...account }) => ({
      account,
      workflow: { state, action, sequence: nextSequence, attempts, lastError, refused, nextAttemptAt },
    }));
  }
}
