import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { routine } from '../../database/routines.js';
import type { Account } from '../domain/account.js';
import { type BrakePlan, WorkflowPlan } from '../plan/workflow-plan.js';

/** Whose count a permit is taken from, and what the brake may look ahead at. */
export interface Counter {
  brake: BrakePlan;
  organizationId: number;
  isTimer: boolean;
  job?: number;
}

/** The SQL is in brakes.sql. */
@Injectable()
export class PermitStore {
  constructor(
    private readonly database: Database,
    private readonly plan: WorkflowPlan,
  ) {}

  /** In a short transaction of its own. A row that was locked inside the append would hold up every batch. */
  async take(
    { brake, organizationId, isTimer, job }: Counter,
    accounts: Account[],
  ): Promise<{ granted: boolean[]; hasTripped: boolean }> {
    const [result] = await this.database.sql<{ granted: boolean[]; hasTripped: boolean }>(
      `SELECT granted, has_tripped AS "hasTripped" FROM ${routine('take_permits')}($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
      [
        brake.name,
        organizationId,
        brake.most,
        brake.perMs,
        accounts.map(({ id }) => id),
        accounts.map(({ lifecycleSequence }) => lifecycleSequence),
        brake.commands,
        isTimer,
        job ? [job] : [],
        this.plan.lifecycles.organization.access,
      ],
    );
    return result ?? { granted: [], hasTripped: false };
  }
}
