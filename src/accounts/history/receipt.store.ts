import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import type { AccountEvent } from '../domain/event.js';
import { unqualified } from '../domain/names.js';
import type { ReceiptedEvent } from '../resources/event.resource.js';

/** How the functions of events' actions ended. Receipts come after their events, and so are kept beside the log. */
@Injectable()
export class ReceiptStore {
  constructor(private readonly database: Database) {}

  async addTo(events: AccountEvent[]): Promise<ReceiptedEvent[]> {
    if (events.length === 0) return events;
    const found = await this.database.sql<{ place: number; outcome: string; at: number }>(
      `SELECT place, outcome, at FROM unnest($1::bigint[], $2::int[]) WITH ORDINALITY wanted (id, sequence, place),
         LATERAL (SELECT * FROM receipts r WHERE r.account_id = wanted.id AND r.sequence = wanted.sequence OFFSET 0) receipt`,
      [events.map(({ accountId }) => accountId), events.map(({ sequence }) => sequence)],
    );
    const receipted: ReceiptedEvent[] = [...events];
    for (const { place, outcome, at } of found) {
      const event = events[place - 1] as AccountEvent;
      receipted[place - 1] = { ...event, receipt: { action: unqualified(event.action ?? ''), outcome, at } };
    }
    return receipted;
  }
}
