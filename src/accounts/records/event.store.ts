import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { Database } from '../../database/database.js';
import type { AccountEvent } from '../domain/account.js';
import { EVENT_COLUMNS, EventEntity } from './entities.js';

/** Reads the log. `Appender` writes it. */
@Injectable()
export class EventStore {
  constructor(
    private readonly database: Database,
    @InjectRepository(EventEntity) private readonly events: Repository<EventEntity>,
  ) {}

  find(id: number): Promise<AccountEvent | null> {
    return this.events.findOneBy({ id });
  }

  /** The event that last gave an account a status other than ARCHIVED, or a timer in that status. */
  async lastBeforeArchive(accountId: number): Promise<AccountEvent | undefined> {
    const [event] = await this.database.sql<AccountEvent>(
      `SELECT ${EVENT_COLUMNS} FROM events e
       WHERE account_id = $1 AND status <> 'ACCOUNT_ARCHIVED' AND type <> 'ACCOUNT_UPDATED' ORDER BY sequence DESC LIMIT 1`,
      [accountId],
    );
    return event;
  }

  /** An account's events with a sequence above `after`, oldest first. */
  ofAccount(accountId: number, after: number, limit: number): Promise<AccountEvent[]> {
    return this.database.sql(
      `SELECT ${EVENT_COLUMNS} FROM events e WHERE account_id = $1 AND sequence > $2::bigint ORDER BY sequence LIMIT $3`,
      [accountId, after, limit],
    );
  }
}
