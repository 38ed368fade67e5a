import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { NOW_MS, withUsed } from '../../database/fragments.js';
import type { CommandName } from '../domain/names.js';
import { TIMERS_BRAKE } from '../plan/read-brakes.js';

/** A row of the index: a timer or a reminder that this process has claimed. */
export interface Due {
  accountId: number;
  /** The timer's name. A reminder has its own key after that, and a space. */
  name: string;
  command: CommandName;
  isReminder: boolean;
  attempts: number;
  /** The end of the claim, which shows whether the row has been touched since. */
  dueAt: number;
  now: number;
}

/** How a timer has fared, once it has been vetoed or could not fire. */
export interface Attempts {
  name: string;
  attempts: number;
  lastError: string | null;
}

const CLAIMED = 'account_id = $1 AND name = $2 AND due_at = $3';
const OVERDUE = `at <= ${NOW_MS} AND NOT is_reminder AND NOT is_held`;
const HELD_MS = 3_600_000;
const WAKE_AT_ONCE = 2000;

/** The triggers in timers.sql add and remove the rows. */
@Injectable()
export class TimerStore {
  constructor(private readonly database: Database) {}

  attemptsOf(accountId: number): Promise<Attempts[]> {
    return this.database.sql(
      'SELECT name, failures AS attempts, last_error AS "lastError" FROM timers WHERE account_id = $1',
      [accountId],
    );
  }

  /**
   * Hides due timers from other workers for a second, and for as long again as their command's guard may take. That
   * only saves work: it is the account's revision that lets a timer fire once.
   */
  claim(limit: number, guardMs: Record<CommandName, number>, except: CommandName[]): Promise<Due[]> {
    return this.database.sql(
      `UPDATE timers SET due_at = ${NOW_MS} + 1000 + coalesce(($2::jsonb ->> command)::int, 0)
       WHERE ctid = ANY(ARRAY(
         SELECT ctid FROM timers WHERE due_at <= ${NOW_MS} AND (is_reminder OR command <> ALL($3))
           AND NOT EXISTS (SELECT FROM brakes WHERE name = '${TIMERS_BRAKE}' AND is_holding)
         ORDER BY due_at LIMIT $1 FOR UPDATE SKIP LOCKED
       ))
       RETURNING account_id AS "accountId", name, command, is_reminder AS "isReminder", failures AS attempts, due_at AS "dueAt", ${NOW_MS} AS now`,
      [limit, guardMs, except],
    );
  }

  /** The names of the brakes that hold for everyone. */
  async holdingBrakes(): Promise<string[]> {
    return (
      await this.database.sql<{ name: string }>('SELECT name FROM brakes WHERE is_holding AND organization_id = 0')
    ).map(({ name }) => name);
  }

  /** Does nothing to a timer that has been replaced or woken, or whose account has been erased, since it was claimed. */
  async postpone({ accountId, name, dueAt }: Due, error: string, waitMs: number): Promise<void> {
    await this.database.sql(
      `UPDATE timers SET failures = failures + 1, last_error = $4, due_at = ${NOW_MS} + $5 WHERE ${CLAIMED}`,
      [accountId, name, dueAt, error, Math.ceil(waitMs)],
    );
  }

  /** Sets it aside until its organization changes. It is still looked at once an hour, since the file may change too. */
  async hold({ accountId, name, dueAt }: Due, waitMs = HELD_MS): Promise<void> {
    await this.database.sql(`UPDATE timers SET is_held = true, due_at = ${NOW_MS} + $4 WHERE ${CLAIMED}`, [
      accountId,
      name,
      dueAt,
      waitMs,
    ]);
  }

  /** Moves an idle timer and its warnings to where the last visit has put them. */
  async moveIdle(accountId: number): Promise<void> {
    await this.database.sql(
      'SELECT reindex_timers(a, false) FROM (SELECT a FROM accounts a WHERE id = $1 FOR SHARE) locked',
      [accountId],
    );
  }

  /**
   * Makes due again what was held for an organization that has changed, and answers whether there may be more. The word
   * of a change stays for some seconds, for a timer that was judged before it and set aside after.
   */
  async wakeHeld(): Promise<boolean> {
    const woken = await this.database.sql(
      `UPDATE timers SET is_held = false, due_at = at WHERE ctid = ANY(ARRAY(
         SELECT held.ctid FROM timer_wakeups w, LATERAL (
           SELECT ctid FROM timers WHERE organization_id = w.organization_id AND organization_id <> 0 AND is_held
             AND due_at < extract(epoch FROM w.at) * 1000 + ${HELD_MS + 5000} FOR UPDATE SKIP LOCKED
         ) held LIMIT ${WAKE_AT_ONCE}
       )) RETURNING 1`,
    );
    if (woken.length === 0)
      await this.database.sql(
        `DELETE FROM timer_wakeups WHERE ctid = ANY(ARRAY(SELECT ctid FROM timer_wakeups WHERE at < now() - interval '6 seconds' FOR UPDATE SKIP LOCKED))`,
      );
    return woken.length === WAKE_AT_ONCE;
  }

  async counts(organizationId?: number): Promise<{ set: number; overdue: number }> {
    const within = organizationId ? 'organization_id = $1 AND organization_id <> 0' : '$1::bigint IS NULL';
    const [counts] = await this.database.transaction(
      (sql) =>
        sql<{ set: number; overdue: number }>(
          `SELECT (SELECT count(*) FROM timers WHERE NOT is_reminder AND ${within}) AS set, (SELECT count(*) FROM timers WHERE ${OVERDUE} AND ${within}) AS overdue`,
          [organizationId],
        ),
      10_000,
    );
    return counts ?? { set: 0, overdue: 0 };
  }

  async countOverdue(): Promise<number> {
    const [row] = await this.database.sql<{ count: number }>(`SELECT count(*) FROM timers WHERE ${OVERDUE}`);
    return row?.count ?? 0;
  }

  /** For each of the days from `firstDay` on, counted since 1970, what falls due. The first has what is overdue too. */
  forecast(
    firstDay: number,
    days: number,
    organizationId?: number,
  ): Promise<{ day: number; command: string; isReminder: boolean; count: number }[]> {
    // Counting ranges of the index is several times as fast as grouping its entries.
    const all = `${withUsed('command', 'timers', 'NOT is_held')}
      SELECT day, command, kind AS "isReminder", count FROM used, unnest('{false,true}'::boolean[]) kind, generate_series($1::bigint, $2::bigint - 1) days (day), LATERAL (
        SELECT count(*) FROM timers t WHERE t.command = used.command AND is_reminder = kind AND NOT is_held
          AND t.day BETWEEN CASE WHEN days.day = $1 THEN 0 ELSE days.day END AND days.day
      ) counted WHERE count > 0 ORDER BY day, command`;
    const members = `SELECT greatest(day, $1::bigint) AS day, command, is_reminder AS "isReminder", count(*) FROM timers
      WHERE organization_id = $3 AND organization_id <> 0 AND NOT is_held AND day < $2 GROUP BY 1, 2, 3 ORDER BY 1, 2`;
    const range = [firstDay, firstDay + days];
    return this.database.transaction(
      (sql) => (organizationId ? sql(members, [...range, organizationId]) : sql(all, range)),
      10_000,
    );
  }
}
