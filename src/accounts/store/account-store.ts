import { setImmediate as endOfTurn } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { Database, type Sql } from '../../database/database.js';
import type { Account } from '../domain/account.js';
import { foldCase } from '../domain/fields.js';
import type { Status } from '../domain/lifecycle.js';
import { ACCOUNT_COLUMNS, AccountEntity } from './entities.js';

export interface AccountFilter {
  after?: number;
  status?: Status;
  email?: string;
  userId?: number;
  accountNumber?: string;
  q?: string;
  workflow?: 'failed' | 'running';
}

interface Batch {
  ids: number[];
  found: Promise<Account[]>;
}

/** Reads the projection. An erased account keeps a row, without fields. */
@Injectable()
export class AccountStore {
  private batch?: Batch;

  constructor(
    private readonly database: Database,
    @InjectRepository(AccountEntity) private readonly accounts: Repository<AccountEntity>,
  ) {}

  /** Lookups from one turn of the event loop share a query: a round trip costs far more than a row. */
  async find(id: number): Promise<Account | undefined> {
    const batch = (this.batch ??= this.nextBatch());
    batch.ids.push(id);
    return (await batch.found).find((account) => account.id === id);
  }

  search(
    { after, status, email, userId, accountNumber, q, workflow }: AccountFilter,
    limit: number,
  ): Promise<Account[]> {
    const query = this.accounts.createQueryBuilder('a').orderBy('a.id').limit(limit);
    if (after) query.andWhere('a.id > :after', { after });
    if (status) query.andWhere('a.status = :status', { status });
    if (email) query.andWhere('a.email_key = :email', { email: foldCase(email) });
    if (userId) query.andWhere('a.user_id = :userId', { userId });
    if (accountNumber) query.andWhere('a.account_number = :accountNumber', { accountNumber });
    if (workflow) {
      const state = workflow === 'failed' ? 'due_at IS NULL' : 'due_at IS NOT NULL AND next_sequence <= last_sequence';
      query.andWhere(`a.id IN (SELECT account_id FROM workflows WHERE ${state})`);
    }
    if (q) {
      // A page of ids from each index, read from the index alone. With OR, every matching row would be fetched.
      const pages = ['full_name_key', 'last_name_key', 'email_key'].map((key) =>
        query.clone().select('a.id').andWhere(`a.${key} LIKE :prefix`).getQuery(),
      );
      query.where(`a.id = ANY(ARRAY((${pages.join(') UNION ALL (')})))`, {
        prefix: `${foldCase(q).replace(/[\\%_]/g, '\\$&')}%`,
      });
    }
    // An erasure that another system has failed to follow must not drop out of sight.
    if (workflow !== 'failed') query.andWhere('NOT a.erased');
    return query.getMany();
  }

  /** CREATED becomes PENDING, with no event. Answers with nothing if the account is past CREATED. */
  async takeUp(id: number, sql: Sql = this.database.sql): Promise<Account | undefined> {
    const [account] = await sql<Account>(
      `UPDATE accounts a SET status = 'ACCOUNT_PENDING', revision = revision + 1
       WHERE id = $1 AND status = 'ACCOUNT_CREATED' RETURNING ${ACCOUNT_COLUMNS}`,
      [id],
    );
    return account;
  }

  private nextBatch(): Batch {
    const ids: number[] = [];
    const found = endOfTurn().then(() => {
      // Closed before it is sent, so that nobody gets a row that was read before they asked.
      this.batch = undefined;
      return this.database.sql<Account>(`SELECT ${ACCOUNT_COLUMNS} FROM accounts a WHERE id = ANY($1)`, [ids]);
    });
    return { ids, found };
  }
}
