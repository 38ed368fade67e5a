import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { NOW_MS } from '../../database/now.js';
import type { Timer } from '../domain/event.js';
import type { CommandName } from '../domain/names.js';

export interface TimerState extends Timer {
  accountId: number;
  /** Those that were vetoed or have failed so far. */
  attempts: number;
  lastError: string | null;
}

const TIMER_COLUMNS = 'account_id AS "accountId", command, at, failures AS attempts, last_error AS "lastError"';

/** A trigger on `accounts` adds and removes the rows. */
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
  claim(
    limit: number,
    guardMs: Record<CommandName, number>,
    except: CommandName[],
  ): Promise<(TimerState & { now: number })[]> {
    return this.database.sql(
      `UPDATE timers SET due_at = ${NOW_MS} + 1000 + coalesce(($2::jsonb ->> command)::int, 0)
       WHERE account_id = ANY(ARRAY(
         SELECT account_id FROM timers WHERE due_at <= ${NOW_MS} AND command <> ALL($3) ORDER BY due_at LIMIT $1 FOR UPDATE SKIP LOCKED
       ))
       RETURNING ${TIMER_COLUMNS}, ${NOW_MS} AS now`,
      [limit, guardMs, except],
    );
  }

  /** Does nothing to a timer that has been replaced, or whose account has been erased, since it was claimed. */
  async postpone({ accountId, command, at }: TimerState, error: string, waitMs: number): Promise<void> {
    await this.database.sql(
      `UPDATE timers SET failures = failures + 1, last_error = $4, due_at = ${NOW_MS} + $5 WHERE account_id = $1 AND command = $2 AND at = $3`,
      [accountId, command, at, error, Math.ceil(waitMs)],
    );
  }

  async counts(): Promise<{ set: number; overdue: number }> {
    const [row] = await this.database.sql<{ set: number }>('SELECT count(*) AS set FROM timers');
    return { set: row?.set ?? 0, overdue: await this.countOverdue() };
  }

  async countOverdue(): Promise<number> {
    const [row] = await this.database.sql<{ count: number }>(`SELECT count(*) FROM timers WHERE at <= ${NOW_MS}`);
    return row?.count ?? 0;
  }
}
