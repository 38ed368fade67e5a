import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { Database, rowsAsJson } from '../../database/database.js';
import { batched } from '../../scheduling/batched.js';
import { type AccountEvent, FIXED_TYPES } from '../domain/event.js';
import { EVENT_COLUMNS, EventEntity } from './entities.js';

/** Reads the log. `AppendStore` writes it. */
@Injectable()
export class EventStore {
  /** An account's events that gave it a status or a timer, oldest first and without their fields. */
  readonly stays = batched(async (ids: number[]) => {
    const events = await rowsAsJson<AccountEvent>(
      this.database.sql,
      `SELECT ${EVENT_COLUMNS.replace('e.data', 'NULL AS data')} FROM events e WHERE account_id = ANY($1) AND type <> ALL($2) ORDER BY account_id, sequence`,
      [ids, [...FIXED_TYPES].filter(([, kind]) => ['edit', 'group', 'hold'].includes(kind)).map(([type]) => type)],
    );
    const logs = new Map(ids.map((id): [number, AccountEvent[]] => [id, []]));
    for (const event of events) logs.get(event.accountId)?.push(event);
    return ids.map((id) => logs.get(id));
  });

  constructor(
    private readonly database: Database,
    @InjectRepository(EventEntity) private readonly events: Repository<EventEntity>,
  ) {}

  find(id: number): Promise<AccountEvent | null> {
    return this.events.findOneBy({ id });
  }

  /** An account's events, newest first, read a page at a time for as long as the caller goes on. */
  async *backwards(accountId: number, from = Number.MAX_SAFE_INTEGER): AsyncGenerator<AccountEvent> {
    for (let [next, limit] = [from, 8]; next > 0; limit = 200) {
      const events = await this.database.sql<AccountEvent>(
        `SELECT ${EVENT_COLUMNS} FROM events e WHERE account_id = $1 AND sequence <= $2::bigint ORDER BY sequence DESC LIMIT $3`,
        [accountId, next, limit],
      );
      yield* events;
      next = (events.at(-1)?.sequence ?? 0) - 1;
    }
  }

  /** An account's events with a sequence above `after`, oldest first. */
  ofAccount(accountId: number, after: number, limit: number): Promise<AccountEvent[]> {
    return this.database.sql(
      `SELECT ${EVENT_COLUMNS} FROM events e WHERE account_id = $1 AND sequence > $2::bigint ORDER BY sequence LIMIT $3`,
      [accountId, after, limit],
    );
  }
}
