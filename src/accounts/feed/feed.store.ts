import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { Lineage } from '../../database/lineage.js';
import { routine } from '../../database/routines.js';
import type { AccountEvent } from '../domain/event.js';
import { EVENT_COLUMNS } from '../records/entities.js';
import { PAGE_BYTES } from '../records/page.js';

export interface FeedEvent extends AccountEvent {
  position: number;
}

export interface FeedFilter {
  type?: string[];
  accountId?: number;
  organizationId?: number;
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
      `SELECT * FROM ${routine('extend_feed')}($1)`,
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
    if (filter.type ?? filter.accountId ?? filter.organizationId) {
      // From the next position that exists: after a restore, there is a gap of billions.
      const [first] = await this.database.sql<{ position: number | null }>(
        'SELECT min(position) AS position FROM feed WHERE position > $1',
        [after],
      );
      until = Math.min(head, (first?.position ?? head) + FILTER_REACH);
    }
    return eventsBetween(this.database.sql, after, until, limit, filter);
  }
}

/** The page is cut to size in the database, so that a reader who stalls holds no more than that here. */
export async function eventsBetween(
  sql: Sql,
  after: number,
  until: number,
  limit: number,
  { type, accountId, organizationId }: FeedFilter = {},
): Promise<{ events: FeedEvent[]; next: number }> {
  // OFFSET 0 keeps the walk in the feed's order, whatever the planner believes of the filter.
  const events = await sql<FeedEvent & { bytes: number }>(
    `SELECT position, bytes, ${EVENT_COLUMNS} FROM (
       SELECT *, sum(size) OVER (ORDER BY position) AS bytes FROM (
         SELECT position, e.*, coalesce(CASE WHEN pg_column_compression(data) IS NULL THEN pg_column_size(data) ELSE octet_length(data::text) END, 0) AS size
         FROM feed, LATERAL (SELECT * FROM events WHERE id = event_id OFFSET 0) e
         WHERE position > $1 AND position <= $2 AND ($4::text[] IS NULL OR type = ANY($4))
           AND ($5::bigint IS NULL OR account_id = $5 AND starts_with(status, 'ACCOUNT_')) AND ($6::bigint IS NULL OR organization_id = $6)
         ORDER BY position LIMIT $3
       ) found
     ) e WHERE bytes - size <= ${PAGE_BYTES} ORDER BY position`,
    [after, until, limit, type, accountId, organizationId],
  );
  const last = events.at(-1);
  const isFull = last && (events.length === limit || last.bytes > PAGE_BYTES);
  return { events, next: isFull ? last.position : Math.max(after, until) };
}
