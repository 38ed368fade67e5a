import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';

/** What a seal covers of an event: all that an erasure leaves, and that every storage format has. */
export type Sealed = [position: number, ...facts: unknown[]];

@Injectable()
export class SealStore {
  constructor(private readonly database: Database) {}

  /** An event that has been removed comes as its position and nulls. */
  async page(after: number, until: number): Promise<Sealed[]> {
    const [row] = await this.database.sql<{ events: Sealed[] | null }>(
      `SELECT json_agg(json_build_array(position, id, account_id, sequence, type, status, actor, created_at) ORDER BY position) AS events
       FROM (SELECT * FROM feed WHERE position > $1 AND position <= $2 ORDER BY position LIMIT 5000) f
       LEFT JOIN LATERAL (SELECT * FROM events WHERE id = event_id OFFSET 0) e ON true`,
      [after, until],
    );
    return row?.events ?? [];
  }

  /** Whether the log stops short of this position, or leaps over it, as it does after a restore. */
  async endsBefore(position: number): Promise<boolean> {
    const [row] = await this.database.sql<{ next: number | null; floor: number }>(
      'SELECT (SELECT min(position) FROM feed WHERE position >= $1) AS next, floor FROM installation',
      [position],
    );
    return position > 0 && (!row?.next || (row.floor >= position && row.next - position > 100_000));
  }

  /** The append gives every event a place in the feed or its queue. Answers with the ids of some that have none. */
  async strays(): Promise<number[]> {
    const strays = await this.database.transaction(
      (sql) =>
        sql<{ id: number }>(
          'SELECT id FROM events EXCEPT ALL (SELECT event_id FROM feed UNION ALL SELECT event_id FROM feed_queue) ORDER BY 1 LIMIT 20',
        ),
      3_600_000,
    );
    return strays.map(({ id }) => id);
  }
}
