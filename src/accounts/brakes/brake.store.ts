import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { NOW_MS } from '../../database/fragments.js';
import { routine } from '../../database/routines.js';
import { CodedError } from '../../errors.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import type { WriteContext } from '../write/write-context.js';

export interface BrakeState {
  name: string;
  organizationId: number;
  organization?: string | null;
  isHolding?: boolean;
  since?: number | null;
  actor?: string | null;
  reason?: string | null;
}

type Which = Pick<BrakeState, 'name' | 'organizationId'>;

const COLUMNS = `name, organization_id AS "organizationId", is_holding AS "isHolding", since, actor, reason,
  (SELECT organization FROM events WHERE account_id = b.organization_id AND sequence = 1) AS organization`;

/** Brakes as a person sees and moves them. `PermitStore` is the writer's side. */
@Injectable()
export class BrakeStore {
  constructor(
    private readonly database: Database,
    private readonly plan: WorkflowPlan,
  ) {}

  /** Those that have ever held. */
  states(): Promise<BrakeState[]> {
    return this.database.sql(`SELECT ${COLUMNS} FROM brakes b WHERE since IS NOT NULL ORDER BY name, organization_id`);
  }

  /** The accounts that it has refused, and those whose timers or jobs it keeps from asking. */
  async waiting({ name, organizationId }: Which, sql?: Sql): Promise<number> {
    if (!sql) return this.database.transaction((within) => this.waiting({ name, organizationId }, within), 10_000);
    const brake = this.plan.brakes.find((candidate) => candidate.name === name);
    const [row] = await (brake
      ? sql<{ count: number }>(
          `SELECT count(*) FROM (
             SELECT account_id FROM brake_permits WHERE name = $1 AND organization_id = $2 AND verdict = 'refused'
             UNION SELECT ${routine('accounts_ahead')}($3, $4, ARRAY(SELECT id FROM jobs WHERE due_at IS NOT NULL AND state IN ('running', 'held') AND source = ANY($5)), $6) WHERE $2 = 0
           ) waiting`,
          [
            name,
            organizationId,
            brake.commands,
            brake.by.includes('timer'),
            brake.by,
            this.plan.lifecycles.organization.access,
          ],
        )
      : sql<{ count: number }>(`SELECT count(DISTINCT account_id) FROM timers WHERE due_at <= ${NOW_MS}`));
    return row?.count ?? 0;
  }

  async hold(sql: Sql, { name, organizationId }: Which, { actor, reason }: WriteContext): Promise<void> {
    await sql(
      `INSERT INTO brakes AS b (name, organization_id, is_holding, is_by_hand, since, actor, reason, notify_at) VALUES ($1, $2, true, true, ${NOW_MS}, $3, $4, ${NOW_MS})
       ON CONFLICT (name, organization_id) DO UPDATE SET is_holding = true, is_by_hand = true, actor = $3, reason = $4, allowance = 0,
         since = CASE WHEN b.is_holding THEN b.since ELSE excluded.since END, notify_at = CASE WHEN b.is_holding THEN b.notify_at ELSE excluded.notify_at END`,
      [name, organizationId, actor, reason],
    );
  }

  /** On one that is open, it does nothing unless `allow` is given: a second click must not start its count again. */
  async release(
    sql: Sql,
    which: Which,
    { allow, since }: { allow?: number; since?: number },
    { actor, reason }: WriteContext,
  ): Promise<void> {
    const values = [which.name, which.organizationId];
    await sql('INSERT INTO brakes (name, organization_id) VALUES ($1, $2) ON CONFLICT DO NOTHING', values);
    const [state] = await sql<BrakeState>(
      `SELECT ${COLUMNS} FROM brakes b WHERE name = $1 AND organization_id = $2 FOR UPDATE`,
      values,
    );
    if (since !== undefined && state?.since !== since)
      throw new CodedError('PRECONDITION_FAILED', 'The brake has been moved since. Read it again.');
    if (!state?.isHolding && allow === undefined) return;
    await sql(
      `UPDATE brakes SET is_holding = false, is_by_hand = false, since = ${NOW_MS}, actor = $3, reason = $4, allowance = $5 WHERE name = $1 AND organization_id = $2`,
      [...values, actor, reason, allow ?? (await this.waiting(which, sql))],
    );
    if (state?.isHolding) await sql('DELETE FROM brake_permits WHERE name = $1 AND organization_id = $2', values);
    await sql(`UPDATE workflows SET due_at = now() WHERE account_id = ANY(ARRAY(
      SELECT account_id FROM workflows WHERE held_step IS NOT NULL AND lease IS NULL AND due_at > now() FOR UPDATE SKIP LOCKED
    ))`);
  }

  /** A brake whose `notify` is to be called. Nobody else gets it for `waitMs`. */
  async claimNotice(name: string, waitMs: number): Promise<(BrakeState & { failures: number }) | undefined> {
    const [state] = await this.database.sql<BrakeState & { failures: number }>(
      `UPDATE brakes b SET notify_at = ${NOW_MS} + $2 WHERE name = $1 AND organization_id = (
         SELECT organization_id FROM brakes WHERE name = $1 AND notify_at <= ${NOW_MS} LIMIT 1 FOR UPDATE SKIP LOCKED
       ) RETURNING ${COLUMNS}, notify_failures AS failures`,
      [name, waitMs],
    );
    return state;
  }

  /** Without `retryInMs`, the call has succeeded. */
  async noteNotice({ name, organizationId, since }: BrakeState, retryInMs?: number): Promise<void> {
    await this.database.sql(
      `UPDATE brakes SET notify_at = ${NOW_MS} + $4, notify_failures = notify_failures + 1
       WHERE name = $1 AND organization_id = $2 AND (since = $3 OR NOT is_holding)`,
      [name, organizationId, since, retryInMs && Math.ceil(retryInMs)],
    );
  }
}
