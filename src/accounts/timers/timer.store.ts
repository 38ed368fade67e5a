import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import type { Timer } from '../domain/account.js';
import type { CommandName } from '../domain/lifecycle.js';

export interface TimerState extends Timer {
  accountId: number;
  /** Those that were vetoed or have failed so far. */
  attempts: number;
  lastError: string | null;
}

const TIMER_COLUMNS = 'account_id AS "accountId", command, at, attempts, last_error AS "lastError"';

/** A trigger on `accounts` adds and removes the rows. Time is the process's, like that of the events that set timers. */
@Injectable()
export class TimerStore {
  constructor(private readonly database: Database) {}

  async find(accountId: number): Promise<TimerState | undefined> {
    return (
      await this.database.sql<TimerState>(`SELECT ${TIMER_COLUMNS} FROM timers WHERE account_id = $1`, [accountId])
    )[0];
  }

  /**
   * Hides due timers from other workers for a second, and for as long again as their command's guard may take. That
   * only saves work: it is the account's revision that lets a timer fire once.
   */
  claim(limit: number, guardMs: Record<CommandName, number>): Promise<TimerState[]> {
    return this.database.sql(
      `UPDATE timers SET due_at = $1::bigint + 1000 + coalesce(($3::jsonb ->> command)::int, 0)
       WHERE account_id = ANY(ARRAY(SELECT account_id FROM timers WHERE due_at <= $1 ORDER BY due_at LIMIT $2 FOR UPDATE SKIP LOCKED))
       RETURNING ${TIMER_COLUMNS}`,
      [Date.now(), limit, guardMs],
    );
  }

  /** Does nothing to a timer that has been replaced, or whose account has been erased, since it was claimed. */
  async postpone({ accountId, command, at }: TimerState, error: string, waitMs: number): Promise<void> {
    await this.database.sql(
      'UPDATE timers SET attempts = attempts + 1, last_error = $4, due_at = $5 WHERE account_id = $1 AND command = $2 AND at = $3',
      [accountId, command, at, error, Math.ceil(Date.now() + waitMs)],
    );
  }

  /** With `until`, only those whose deadline is no later. */
  async count(until = Number.MAX_SAFE_INTEGER): Promise<number> {
    const [row] = await this.database.sql<{ count: number }>('SELECT count(*) FROM timers WHERE at <= $1', [until]);
    return row?.count ?? 0;
  }
}
