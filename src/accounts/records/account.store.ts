import { Injectable } from '@nestjs/common';
import { Database, rowsAsJson, type Sql } from '../../database/database.js';
import { routine } from '../../database/routines.js';
import { batched } from '../../scheduling/batched.js';
import type { Account } from '../domain/account.js';
import type { Status } from '../domain/names.js';
import { ACCOUNT_COLUMNS } from './entities.js';

const FIND = `SELECT ${ACCOUNT_COLUMNS} FROM accounts a WHERE id = ANY($1)`;

/** Reads the projection. An erased account keeps a row, without fields. */
@Injectable()
export class AccountStore {
  readonly find = batched(async (ids: number[]) => {
    const found = await rowsAsJson<Account>(this.database.sql, FIND, [ids]);
    const byId = new Map(found.map((account) => [account.id, account]));
    return ids.map((id) => byId.get(id));
  });

  constructor(private readonly database: Database) {}

  /** CREATED becomes PENDING, with no event. Answers with nothing if the account is past CREATED, or at none of `revisions`. */
  async takeUp(id: number, revisions?: number[], sql: Sql = this.database.sql): Promise<Account | undefined> {
    const [account] = await sql<Account>(
      `UPDATE accounts a SET status = 'ACCOUNT_PENDING', revision = greatest(revision, (SELECT floor FROM ${routine('current_installation')}())) + 1
       WHERE id = $1 AND status = 'ACCOUNT_CREATED' AND ($2::bigint[] IS NULL OR revision = ANY($2)) RETURNING ${ACCOUNT_COLUMNS}`,
      [id, revisions],
    );
    return account;
  }

  /** The accounts in each status that has any, leaving out those of `except` without reading them. */
  countByStatus(except: readonly Status[] = []): Promise<{ status: Status; count: number }[]> {
    return this.database.transaction(
      (sql) =>
        sql(
          `WITH RECURSIVE used AS (
             SELECT min(status) AS status FROM accounts WHERE NOT erased
             UNION ALL SELECT (SELECT min(status) FROM accounts WHERE NOT erased AND status > used.status) FROM used WHERE status IS NOT NULL
           )
           SELECT status, (SELECT count(*) FROM accounts a WHERE NOT erased AND a.status = used.status)
           FROM used WHERE status IS NOT NULL AND status <> ALL($1)`,
          [except],
        ),
      10_000,
    );
  }
}
