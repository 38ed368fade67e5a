import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { EVENT_COLUMNS } from '../records/entities.js';
import { eventsBetween, type FeedEvent } from './feed.store.js';

/** Answers with the positions that the broker refused. */
export type Publish = (events: FeedEvent[]) => Promise<number[]>;

/** What RabbitMQ has been sent. One process relays at a time, under the lock on the one row, which keeps the order. */
@Injectable()
export class RelayStore {
  constructor(private readonly database: Database) {}

  /** Publishes the next events, and moves the cursor past them. Answers with the cursor, or nothing if another has it. */
  relay(head: number, limit: number, publish: Publish): Promise<number | undefined> {
    return this.database.transaction(async (sql) => {
      const [cursor] = await sql<{ position: number }>('SELECT position FROM relay FOR UPDATE SKIP LOCKED');
      if (!cursor || cursor.position >= head) return cursor?.position;
      const { events, next: position } = await eventsBetween(sql, cursor.position, head, limit);
      // First, though it counts only at the commit: if the cursor cannot be saved, nothing is sent again and again.
      await sql('UPDATE relay SET position = $1', [position]);
      const refused = await publish(events);
      if (refused.length > 0)
        await sql('INSERT INTO relay_refused SELECT unnest($1::bigint[]) ON CONFLICT DO NOTHING', [refused]);
      return position;
    });
  }

  /**
   * Offers refused messages again, if it is time to, and answers whether all were taken. Each offer reaches every other
   * queue as a repeat, so the least offered go first, and of those the oldest.
   */
  async offerAgain(limit: number, publish: Publish): Promise<boolean | undefined> {
    const DUE = 'SELECT FROM relay WHERE offer_at <= now() AND (SELECT min(position) FROM relay_refused) IS NOT NULL';
    if ((await this.database.sql(DUE)).length === 0) return undefined;
    return this.database.transaction(async (sql) => {
      if ((await sql(`${DUE} FOR UPDATE SKIP LOCKED`)).length === 0) return undefined;
      const events = await sql<FeedEvent>(
        `SELECT position, ${EVENT_COLUMNS} FROM (SELECT position FROM relay_refused ORDER BY offers, position LIMIT $1) turn
         JOIN feed USING (position) JOIN events e ON e.id = event_id ORDER BY position`,
        [limit],
      );
      const refused = await publish(events);
      await sql(
        `WITH taken AS (DELETE FROM relay_refused WHERE position = ANY($1) AND position <> ALL($2)),
           counted AS (UPDATE relay_refused SET offers = offers + 1 WHERE position = ANY($2))
         UPDATE relay SET setbacks = CASE WHEN $3 THEN 0 ELSE least(setbacks + 1, 6) END,
           offer_at = clock_timestamp() + CASE WHEN $3 THEN 0 ELSE 2 ^ setbacks END * interval '500 milliseconds'`,
        [events.map(({ position }) => position), refused, refused.length === 0],
      );
      return refused.length === 0;
    });
  }

  /** How many events RabbitMQ has yet to confirm, and the age of the oldest. */
  async lag(): Promise<{ events: number; seconds: number }> {
    const [lag] = await this.database.sql<{ events: number; seconds: number }>(
      `SELECT count AS events, (extract(epoch FROM now()) - e.created_at / 1000.0)::float AS seconds
       FROM (
         SELECT count(*), min(position) AS position
         FROM (SELECT position FROM feed WHERE position > (SELECT position FROM relay) UNION ALL SELECT position FROM relay_refused) owed
       ) total JOIN feed USING (position) JOIN events e ON e.id = event_id`,
    );
    return lag ?? { events: 0, seconds: 0 };
  }
}
