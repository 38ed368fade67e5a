import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import type { CommandName, Kind } from '../domain/names.js';
import { type AccountFilter, binder, conditionFor } from '../search/account-filter.store.js';
import { ITEM_OUTCOMES, type ItemOutcome, type UndoFilter } from './task.js';

export interface Item {
  accountId: number;
  /** The account's lifecycle sequence when it was selected. */
  sequence: number;
}

export interface ItemResult {
  accountId: number;
  outcome: ItemOutcome;
  detail?: string | null;
  /** What it will ask of a brake, as `qualified` has it. */
  command?: CommandName;
}

/** The accounts that a job acts on. They are frozen when it is made, so no filter needs to be kept. */
@Injectable()
export class ItemStore {
  constructor(private readonly database: Database) {}

  select(sql: Sql, job: number, kind: Kind, filter: AccountFilter): Promise<number> {
    const { values, bind } = binder(job);
    return add(
      sql,
      `SELECT a.id, a.lifecycle_sequence, NULL, NULL FROM accounts a WHERE ${conditionFor(kind, filter, bind)}`,
      values,
    );
  }

  /** The accounts that have any of these events. `types` are those that count where the selection names none. */
  selectForUndo(
    sql: Sql,
    job: number,
    { job: earlier, actor, since, until, type }: UndoFilter,
    types: string[],
  ): Promise<number> {
    const { values, bind } = binder(job);
    const matches = `e.created_at BETWEEN ${bind(since ?? 0)} AND ${bind(until ?? Number.MAX_SAFE_INTEGER)}`;
    const ids = earlier
      ? `SELECT account_id FROM job_items i WHERE job_id = ${bind(earlier)} AND EXISTS (
           SELECT FROM events e WHERE e.account_id = i.account_id AND e.sequence > i.sequence AND e.cause -> 'job' = to_jsonb(i.job_id)
             AND ${matches} AND ${type ? `e.type = ANY(${bind(type)})` : 'true'} OFFSET 0
         )`
      : `SELECT account_id FROM events e WHERE actor = ${bind(actor)} AND type = ANY(${bind(type ?? types)}) AND ${matches}`;
    return add(sql, `SELECT a.id, a.lifecycle_sequence, NULL, NULL FROM accounts a WHERE a.id IN (${ids})`, values);
  }

  /** The organization, and its members that are not items yet. Answers with the number added. */
  selectMembers(job: number, organizationId: number, sql?: Sql): Promise<number> {
    const select = (within: Sql): Promise<number> =>
      add(
        within,
        `SELECT id, lifecycle_sequence, 'pending', 'erase' FROM accounts WHERE organization_id = $2 AND organization_id <> 0
         UNION ALL SELECT id, lifecycle_sequence, 'pending', NULL FROM accounts WHERE id = $2`,
        [job, organizationId],
      );
    return sql ? select(sql) : this.database.transaction(select, SELECTION_MS);
  }

  addPending(sql: Sql, job: number, items: (Item & { command?: CommandName })[]): Promise<number> {
    return add(
      sql,
      `SELECT "accountId", sequence, 'pending', command FROM jsonb_to_recordset($2) AS given ("accountId" bigint, sequence int, command text)`,
      [job, JSON.stringify(items)],
    );
  }

  async heldMemberOf(organizationId: number): Promise<{ id: number; holds: string[] } | undefined> {
    return (
      await this.database.sql<{ id: number; holds: string[] }>(
        `SELECT id, holds FROM accounts WHERE holds <> '{}' AND organization_id + 0 = $1 LIMIT 1`,
        [organizationId],
      )
    )[0];
  }

  /** Those after the id `after` that are yet to be previewed or, with `pending`, to be done. */
  next(job: number, outcome: 'pending' | null, after: number, limit: number): Promise<Item[]> {
    return this.database.adHocSql(
      `SELECT account_id AS "accountId", sequence FROM job_items
       WHERE job_id = $1 AND outcome ${outcome ? `= 'pending'` : 'IS NULL'} AND account_id > $2 ORDER BY outcome, account_id LIMIT $3`,
      [job, after, limit],
    );
  }

  /**
   * Adds `summary` to the job's. A guard's words are kept only under a lock on their account, so that an erasure either
   * has happened, or will remove them.
   */
  async record(
    job: number,
    results: ItemResult[],
    from: 'pending' | null,
    summary: Record<string, number> = {},
  ): Promise<void> {
    // The planner takes a new job for one with a single item. Given a join or the job's index, it would read them all.
    await this.database.adHocSql(
      `WITH recorded AS (
         UPDATE job_items i SET (outcome, command, detail) = (
           SELECT given.outcome, coalesce(given.command, i.command), CASE
             WHEN given.outcome <> 'vetoed' OR EXISTS (SELECT FROM accounts WHERE id = i.account_id AND NOT erased FOR SHARE SKIP LOCKED) THEN given.detail END
           FROM jsonb_to_record($2::jsonb -> i.account_id::text) AS given (outcome text, detail text, command text)
         ) WHERE outcome IS NOT DISTINCT FROM $5 AND ctid = ANY(ARRAY(
           SELECT (SELECT ctid FROM job_items WHERE account_id = id AND job_id + 0 = $1::bigint) FROM unnest($3::bigint[]) id
         )) RETURNING 1
       ) UPDATE jobs SET summary = summary || (SELECT jsonb_object_agg(key, value::int + coalesce((summary -> key)::int, 0)) FROM jsonb_each($4::jsonb))
       WHERE id = $1 AND $4 <> '{}' AND EXISTS (SELECT FROM recorded)`,
      [
        job,
        Object.fromEntries(results.map((result) => [result.accountId, result])),
        results.map(({ accountId }) => accountId),
        summary,
        from,
      ],
    );
  }

  /** An item that has not been previewed yet counts as pending. */
  async counts(job: number): Promise<Record<ItemOutcome, number>> {
    const rows = await this.database.adHocSql<{ outcome: ItemOutcome | null; count: number }>(
      'SELECT outcome, count(*) FROM job_items WHERE job_id = $1 GROUP BY outcome',
      [job],
    );
    const counts = Object.fromEntries(ITEM_OUTCOMES.map((outcome) => [outcome, 0])) as Record<ItemOutcome, number>;
    for (const { outcome, count } of rows) counts[outcome ?? 'pending'] += count;
    return counts;
  }

  /** `key` is that of an item which is an organization. */
  page(
    job: number,
    outcome: ItemOutcome | undefined,
    after: number,
    limit: number,
  ): Promise<(ItemResult & { key: string | null })[]> {
    return this.database.adHocSql(
      `SELECT account_id AS "accountId", coalesce(outcome, 'pending') AS outcome, detail, (SELECT fields ->> 'key' FROM accounts WHERE id = account_id) AS key
       FROM job_items WHERE job_id = $1 AND ($2::text IS NULL OR outcome = $2) AND account_id > $3 ORDER BY account_id LIMIT $4`,
      [job, outcome, after, limit],
    );
  }
}

export const SELECTION_MS = 60_000;

/** `rows` selects each one's id, sequence, outcome and command. The job's id is the first of `values`. */
async function add(sql: Sql, rows: string, values: unknown[]): Promise<number> {
  const [row] = await sql<{ count: number }>(
    `WITH added AS (
       INSERT INTO job_items (job_id, account_id, sequence, outcome, command) SELECT $1, * FROM (${rows}) selected ON CONFLICT DO NOTHING RETURNING 1
     ) UPDATE jobs SET total = total + (SELECT count(*) FROM added) WHERE id = $1 RETURNING (SELECT count(*) FROM added)`,
    values,
  );
  return row?.count ?? 0;
}
