import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { withUsed } from '../../database/fragments.js';
import type { Action } from '../domain/names.js';

/** A lane that has due work, or whose function has answered 429. */
export interface LaneState {
  lane: Action;
  /** Counted no further than any process has room for. */
  due: number;
  /** Below 0 while it is paused. Null if it never was. */
  secondsSincePause: number | null;
  isThrottled: boolean;
}

export interface Limits {
  concurrency?: number;
  perSecond?: number;
}

// Claims come about ten times a second, so a rate may catch up on this much time at once, and no more.
const BURST = `interval '125 milliseconds'`;
// Calls do not arrive as evenly as they are sent, and a target counts arrivals.
const HEADROOM = 1.1;

@Injectable()
export class LaneStore {
  constructor(private readonly database: Database) {}

  /** The lane that has waited longest comes first. */
  states(most: number): Promise<LaneState[]> {
    return this.database.sql(
      `${withUsed('lane', 'workflows', 'due_at IS NOT NULL')}, waiting AS (
         SELECT lane, count(*) AS due, min(due_at) AS since
         FROM used, LATERAL (SELECT due_at FROM workflows w WHERE w.lane = used.lane AND due_at <= now() ORDER BY due_at LIMIT $1) first
         GROUP BY lane
       )
       SELECT lane, coalesce(due, 0) AS due, extract(epoch FROM now() - paused_until)::float AS "secondsSincePause",
         throttled_since IS NOT NULL AS "isThrottled"
       FROM waiting FULL JOIN lanes USING (lane) ORDER BY since`,
      [most],
    );
  }

  /** Runs `claim` for as many calls as the limits allow now. The lane's row is locked meanwhile, so they hold over all instances. */
  within<T>(
    lane: Action,
    { concurrency, perSecond }: Limits,
    claim: (most: number, sql: Sql) => Promise<T[]>,
  ): Promise<T[]> {
    const interval = perSecond ? HEADROOM / perSecond : 0;
    return this.database.transaction(async (sql) => {
      await sql('INSERT INTO lanes (lane) VALUES ($1) ON CONFLICT DO NOTHING', [lane]);
      const [row] = await sql<{ seconds: number }>(
        `SELECT extract(epoch FROM now() - greatest(next_call_at, now() - ${BURST}))::float AS seconds
         FROM lanes WHERE lane = $1 AND (paused_until > now()) IS NOT TRUE FOR UPDATE SKIP LOCKED`,
        [lane],
      );
      if (!row) return [];
      const [{ running } = { running: 0 }] = concurrency
        ? await sql<{ running: number }>(
            'SELECT count(*) AS running FROM workflows WHERE lane = $1 AND due_at > now() AND lease IS NOT NULL',
            [lane],
          )
        : [];
      const most = Math.min(
        (concurrency ?? Infinity) - running,
        interval ? Math.floor(row.seconds / interval) + 1 : Infinity,
      );
      const claimed = most > 0 ? await claim(most, sql) : [];
      if (claimed.length > 0 && interval)
        await sql(
          `UPDATE lanes SET next_call_at = greatest(next_call_at, now() - ${BURST}) + $2::float * interval '1 second' WHERE lane = $1`,
          [lane, claimed.length * interval],
        );
      return claimed;
    });
  }

  /**
   * After a 429. Without a Retry-After, the pause grows with the time that the function has answered nothing else.
   * Answers with what is left of the pause, and with that time.
   */
  async pause(lane: Action, retryAfterMs: number | undefined): Promise<{ waitMs: number; throttledMs: number }> {
    const [row] = await this.database.sql<{ waitMs: number; throttledMs: number }>(
      `INSERT INTO lanes AS l (lane, paused_until, throttled_since) VALUES ($1, now() + coalesce($2, 1000) * interval '1 millisecond', now())
       ON CONFLICT (lane) DO UPDATE SET throttled_since = coalesce(l.throttled_since, now()), paused_until = greatest(
         l.paused_until, excluded.paused_until, CASE WHEN $2 IS NULL AND l.throttled_since IS NOT NULL THEN now() + least((now() - l.throttled_since) / 4, '5 minutes') END
       )
       RETURNING extract(epoch FROM paused_until - now())::float * 1000 AS "waitMs",
         extract(epoch FROM now() - throttled_since)::float * 1000 AS "throttledMs"`,
      [lane, retryAfterMs && Math.ceil(retryAfterMs)],
    );
    return row ?? { waitMs: 0, throttledMs: 0 };
  }

  async endThrottling(lane: Action): Promise<void> {
    await this.database.sql('UPDATE lanes SET throttled_since = NULL WHERE lane = $1', [lane]);
  }
}
