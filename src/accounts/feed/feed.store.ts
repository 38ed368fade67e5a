import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { Lineage } from '../../database/lineage.js';
import type { AccountEvent } from '../domain/account.js';
import { EVENT_COLUMNS } from '../records/entities.js';

export interface FeedEvent extends AccountEvent {
  position: number;
}

export interface FeedFilter {
  type?: string[];
  accountId?: number;
}

const STAMP_BATCH = 5000;
// How far one filtered page looks, so that a rare type costs a request no more than some milliseconds.
const FILTER_REACH = 10_000;

@Injectable()
export class FeedStore {
  constructor(
    private readonly database: Database,
    private readonly lineage: Lineage,
  ) {}

  /** Gives committed events their positions, and answers with the last position. */
  async stamp(): Promise<{ head: number; hasMore: boolean }> {
    const [row] = await this.database.sql<{ head: number; count: number; lineage: string }>(
      'SELECT * FROM extend_feed($1)',
      [STAMP_BATCH],
    );
    if (row) this.lineage.note(row.lineage);
    return { head: row?.head ?? 0, hasMore: row?.count === STAMP_BATCH };
  }

  /** The matching events after a position and up to `head`. `next` is as far as it has looked. */
  async page(
    after: number,
    head: number,
    limit: number,
    filter: FeedFilter,
  ): Promise<{ events: FeedEvent[]; next: number }> {
    let until = head;
    if (filter.type ?? filter.accountId) {
      // From the next position that exists: after a restore, there is a gap of billions.
      const [first] = await this.database.sql<{ position: number | null }>(
        'SELECT min(position) AS position FROM feed WHERE position > $1',
        [after],
      );
      until = Math.min(head, (first?.position ?? head) + FILTER_REACH);
    }
    const events = await eventsBetween(this.database.sql, after, until, limit, filter);
    return { events, next: events[limit - 1]?.position ?? Math.max(after, until) };
  }
}

export function eventsBetween(
  sql: Sql,
  after: number,
  until: number,
  limit: number,
  { type, accountId }: FeedFilter = {},
): Promise<FeedEvent[]> {
  // OFFSET 0 keeps the walk in the feed's order, whatever the planner believes of the filter.
  return sql(
    `SELECT position, ${EVENT_COLUMNS} FROM feed, LATERAL (SELECT * FROM events WHERE id = event_id OFFSET 0) e
     WHERE position > $1 AND position <= $2 AND ($4::text[] IS NULL OR type = ANY($4)) AND account_id = coalesce($5, account_id)
     ORDER BY position LIMIT $3`,
    [after, until, limit, type, accountId],
  );
}
