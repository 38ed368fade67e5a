import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { Database, type Sql } from '../../database/database.js';
import type { Account, AccountEvent } from '../domain/account.js';
import { brokenRule } from './account-row.js';
import { type Append, appendStatement } from './append-statement.js';
import { EVENT_COLUMNS, EventEntity } from './entities.js';
import { dropActionsBefore } from './workflow-store.js';

export interface Appended {
  account: Account;
  event: AccountEvent;
  /** Whoever holds the account's workflow, after work was added to it. */
  lease: string | null;
}

@Injectable()
export class EventStore {
  constructor(
    private readonly database: Database,
    @InjectRepository(EventEntity) private readonly events: Repository<EventEntity>,
  ) {}

  /** Stores the event, the account and the work, or none of them. Answers with nothing after losing a race. */
  async append(append: Append): Promise<Appended | undefined> {
    try {
      return await (append.account.erased ? this.erase(append) : insert(this.database.sql, append));
    } catch (error) {
      throw brokenRule(error) ?? error;
    }
  }

  find(id: number): Promise<AccountEvent | null> {
    return this.events.findOneBy({ id });
  }

  /** An account's events with a sequence above `after`, oldest first. */
  ofAccount(accountId: number, after: number, limit: number): Promise<AccountEvent[]> {
    return this.database.sql(
      `SELECT ${EVENT_COLUMNS} FROM events e WHERE account_id = $1 AND sequence > $2::bigint ORDER BY sequence LIMIT $3`,
      [accountId, after, limit],
    );
  }

  private erase(append: Append): Promise<Appended | undefined> {
    return this.database.transaction(async (sql) => {
      const appended = await insert(sql, append);
      if (!appended) return undefined;
      const { accountId, sequence } = appended.event;
      await sql(
        `UPDATE events SET reason = NULL, data = NULL
         WHERE account_id = $1 AND (reason IS NOT NULL OR data IS NOT NULL)`,
        [accountId],
      );
      await dropActionsBefore(sql, accountId, sequence);
      return appended;
    }, 60_000);
  }
}

async function insert(sql: Sql, append: Append): Promise<Appended | undefined> {
  const [row] = await sql<{ id: number; accountId: number; lease: string | null }>(...appendStatement(append));
  if (!row) return undefined;
  const { id, accountId, lease } = row;
  return { account: { ...append.account, id: accountId }, event: { ...append.event, id, accountId }, lease };
}
