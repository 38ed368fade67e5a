import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { LOCKS } from '../../database/locks.js';
import type { AccountEvent } from '../domain/account.js';
import { EVENT_COLUMNS } from './entities.js';

export interface FeedEvent extends AccountEvent {
  position: number;
}

const STAMP_BATCH = 5000;

@Injectable()
export class FeedStore {
  constructor(private readonly database: Database) {}

  /**
   * Gives committed events their positions, and answers with the last position. Event ids would not do as positions:
   * they commit out of order, so one could appear behind a reader's cursor. Under the lock, positions commit in order.
   */
  async stamp(): Promise<{ head: number; hasMore: boolean }> {
    const [row] = await this.database.script<{ head: number; count: number }>(`
      SELECT pg_advisory_xact_lock(${LOCKS.feed});
      WITH taken AS (
        DELETE FROM feed_queue
        WHERE event_id = ANY(ARRAY(SELECT event_id FROM feed_queue ORDER BY event_id LIMIT ${STAMP_BATCH}))
        RETURNING event_id
      ), last AS (
        SELECT coalesce(max(position), 0) AS position FROM feed
      ), stamped AS (
        INSERT INTO feed SELECT position + row_number() OVER (ORDER BY event_id), event_id FROM taken, last
      )
      SELECT (SELECT position FROM last) + count(*) AS head, count(*) FROM taken`);
    return { head: row?.head ?? 0, hasMore: row?.count === STAMP_BATCH };
  }

  /** Positions have no gaps, so a page is a range of them. */
  page(after: number, limit: number, sql: Sql = this.database.sql): Promise<FeedEvent[]> {
    return sql(
      `SELECT position, ${EVENT_COLUMNS} FROM feed JOIN events e ON e.id = event_id
       WHERE position > $1 AND position <= $1 + $2 ORDER BY position`,
      [after, limit],
    );
  }

  /**
   * Hands the next events to `publish` and, once it has succeeded, moves the relay's cursor past them.
   * One process relays at a time, which keeps the order. Answers with the cursor, or nothing if another has it.
   */
  relay(limit: number, publish: (events: FeedEvent[]) => Promise<void>): Promise<number | undefined> {
    return this.database.transaction(async (sql) => {
      const [cursor] = await sql<{ position: number }>('SELECT position FROM relay FOR UPDATE SKIP LOCKED');
      const events = cursor ? await this.page(cursor.position, limit, sql) : [];
      const last = events.at(-1);
      if (!last) return cursor?.position;
      await publish(events);
      await sql('UPDATE relay SET position = $1', [last.position]);
      return last.position;
    });
  }

  /** How many events RabbitMQ has yet to confirm, and the age of the oldest. */
  async relayLag(): Promise<{ events: number; seconds: number }> {
    const [lag] = await this.database.sql<{ events: number; seconds: number }>(
      `SELECT (SELECT max(position) FROM feed) - relay.position AS events,
         (extract(epoch FROM now()) - e.created_at / 1000.0)::float AS seconds
       FROM relay JOIN feed ON feed.position = relay.position + 1 JOIN events e ON e.id = event_id`,
    );
    return lag ?? { events: 0, seconds: 0 };
  }
}
