import { Injectable } from '@nestjs/common';
import { TIMEOUTS } from '../../config/timeouts.js';
import { Database, type Sql } from '../../database/database.js';
import { NOW_MS } from '../../database/fragments.js';
import { routine } from '../../database/routines.js';
import { CodedError } from '../../errors.js';
import { DAY_MS } from '../../text/time.js';
import type { Source } from '../domain/event.js';
import type { Status } from '../domain/names.js';
import { TIMERS_BRAKE } from '../plan/read-brakes.js';
import type { Task } from './task.js';

export const JOB_STATES = ['preparing', 'preview', 'running', 'held', 'done', 'cancelled'] as const;
export type JobState = (typeof JOB_STATES)[number];

/** A job over no more ids than this needs only its command's scope. */
export const FEW = 200;

export interface Job {
  id: number;
  state: JobState;
  task: Task;
  source: Source;
  reason: string | null;
  needsAdmin: boolean;
  total: number;
  createdAt: number;
  createdBy: string;
  runBy: string | null;
  /** The organization that it erases. */
  erases: number | null;
  /** What the preview has found: the functions that would run, and as `dueNow` the deadlines that had to move out. */
  summary: Record<string, number>;
  /** Set while a worker is at it. */
  lease: string | null;
}

export type NewJob = Pick<Job, 'state' | 'task' | 'source' | 'needsAdmin' | 'createdBy'> & {
  reason?: string | null;
  erases?: number;
};

const JOB_COLUMNS = `id, state, task, source, reason, needs_admin AS "needsAdmin", total, created_at AS "createdAt",
  created_by AS "createdBy", run_by AS "runBy", erases, summary, lease`;
const IS_OPEN = `state NOT IN ('done', 'cancelled')`;

/** The jobs themselves. `due_at` is when a worker is next to look at one, and is null once it has ended. */
@Injectable()
export class JobStore {
  constructor(private readonly database: Database) {}

  async find(id: number): Promise<Job> {
    const [job] = await this.database.sql<Job>(`SELECT ${JOB_COLUMNS} FROM jobs WHERE id = $1`, [id]);
    if (!job) throw new CodedError('NOT_FOUND', 'No job has this id. /v1/jobs lists them.');
    return job;
  }

  page(after: number | undefined, limit: number): Promise<Job[]> {
    return this.database.sql(`SELECT ${JOB_COLUMNS} FROM jobs WHERE id < $1 ORDER BY id DESC LIMIT $2`, [
      after ?? Number.MAX_SAFE_INTEGER,
      limit,
    ]);
  }

  /** No worker takes it for `waitMs`. For an organization that is being erased already, it answers with that job. */
  async add(
    sql: Sql,
    { state, task, source, needsAdmin, createdBy, reason, erases }: NewJob,
    waitMs = 0,
  ): Promise<number> {
    if (erases)
      await sql(`UPDATE jobs SET state = 'cancelled', due_at = NULL WHERE erases = $1 AND ${IS_OPEN} AND task <> $2`, [
        erases,
        task,
      ]);
    const [job] = await sql<{ id: number }>(
      `INSERT INTO jobs (id, created_at, due_at, state, task, source, needs_admin, created_by, run_by, reason, erases)
       VALUES (${routine('new_id')}(), ${NOW_MS}, ${NOW_MS} + $8, $1, $2, $3, $4, $5, CASE $1 WHEN 'running' THEN $5 END, $6, $7)
       ON CONFLICT (erases) WHERE erases IS NOT NULL AND state IN ('running', 'held') DO UPDATE SET erases = jobs.erases RETURNING id`,
      [state, task, source, needsAdmin, createdBy, reason, erases, waitMs],
    );
    return job?.id ?? 0;
  }

  /** Answers whether it was a preview that had not lapsed. */
  async run(sql: Sql, id: number, actor: string): Promise<boolean> {
    const started = await sql(
      `UPDATE jobs SET state = 'running', run_by = $2, due_at = ${NOW_MS}, lease = NULL WHERE id = $1 AND state = 'preview' AND created_at > ${NOW_MS} - ${DAY_MS} RETURNING 1`,
      [id, actor],
    );
    return started.length > 0;
  }

  /** As an erasure does for a job that has ended, this drops the reason of one that is about a few people, if one is gone. */
  async end(id: number, state: 'done' | 'cancelled', onlyFrom?: JobState): Promise<void> {
    await this.database.sql(
      `UPDATE jobs SET state = $2, due_at = NULL, reason = CASE WHEN total > ${FEW} OR NOT EXISTS (
         SELECT FROM job_items WHERE job_id = $1 AND (SELECT erased FROM accounts WHERE id = account_id)
       ) THEN reason END WHERE id = $1 AND ${IS_OPEN} AND state = coalesce($3, state)`,
      [id, state, onlyFrom],
    );
  }

  /** The one that has waited longest, or the one with this id if it has work to do. Its lease only saves work: an item is done once in any case. */
  async claim(id?: number): Promise<Job | undefined> {
    const [job] = await this.database.sql<Job>(
      `UPDATE jobs SET lease = gen_random_uuid(), due_at = ${NOW_MS} + $1 WHERE id = (
         SELECT id FROM jobs WHERE ${id ? `id = $2 AND lease IS NULL AND state IN ('preparing', 'running')` : `$2::bigint IS NULL AND due_at <= ${NOW_MS}`}
         ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED
       ) RETURNING ${JOB_COLUMNS}`,
      [TIMEOUTS.leaseMs, id],
    );
    return job;
  }

  /** Answers whether it is still this worker's, and has not been cancelled. */
  async renew({ id, lease }: Pick<Job, 'id' | 'lease'>): Promise<boolean> {
    return (
      (
        await this.database.sql(
          `UPDATE jobs SET due_at = ${NOW_MS} + $3 WHERE id = $1 AND lease = $2 AND ${IS_OPEN} RETURNING 1`,
          [id, lease, TIMEOUTS.leaseMs],
        )
      ).length > 0
    );
  }

  /** A job that has ended meanwhile stays so. */
  async release({ id, lease }: Job, state: JobState, waitMs: number): Promise<void> {
    await this.database.sql(
      `UPDATE jobs SET lease = NULL, state = CASE WHEN ${IS_OPEN} THEN $3 ELSE state END,
         due_at = CASE WHEN ${IS_OPEN} THEN CASE $3 WHEN 'preview' THEN created_at + ${DAY_MS} ELSE ${NOW_MS} + $4 END END
       WHERE id = $1 AND lease = $2`,
      [id, lease, state, waitMs],
    );
  }

  /** When the idle rule of this status came into force, or else now. */
  async idleSince(status: Status): Promise<number> {
    const [row] = await this.database.sql<{ at: number }>(
      `SELECT coalesce((idle_since -> $1::text)::bigint, ${NOW_MS}) AS at FROM installation`,
      [status],
    );
    return row?.at ?? 0;
  }

  async areTimersHeld(): Promise<boolean> {
    return (await this.database.sql(`SELECT FROM brakes WHERE name = '${TIMERS_BRAKE}' AND is_holding`)).length > 0;
  }
}
