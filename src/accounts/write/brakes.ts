import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { CodedError } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { batched } from '../../scheduling/batched.js';
import type { Account } from '../domain/account.js';
import type { Step } from '../domain/decide.js';
import type { Cause } from '../domain/event.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { type Counter, PermitStore } from './permit.store.js';

export class BrakeHolding extends CodedError {
  constructor(readonly brake: string) {
    super(
      'BRAKE_HOLDING',
      `The brake "${brake}" holds this command, so nothing was changed. Try again once a person has released it.`,
      { brake },
    );
  }
}

/** Counts the commands that the file's brakes name, and stops them past the limit. */
@Injectable()
export class Brakes {
  /** Writes that come together ask together, since they would only queue for the brake's row. */
  private readonly counters = new LRUCache<string, (account: Account) => Promise<boolean | undefined>>({ max: 1000 });

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: PermitStore,
  ) {}

  /** Throws unless each step has a permit from every brake that counts it. */
  async pass(steps: Step[], { source, job }: Cause): Promise<void> {
    for (const { command, before } of steps) {
      if (!command || !before) continue;
      for (const brake of this.plan.brakesOn(before, command, source)) {
        const organizationId = source === 'scim' ? before.organizationId : 0;
        const take = this.takerFor({ brake, organizationId, isTimer: source === 'timer' && !job, job });
        if (!(await take(before))) throw new BrakeHolding(brake.name);
      }
    }
  }

  private takerFor(counter: Counter): (account: Account) => Promise<boolean | undefined> {
    const { brake, organizationId, isTimer, job } = counter;
    const key = [brake.name, organizationId, isTimer, job].join();
    const taker =
      this.counters.get(key) ??
      batched(async (accounts: Account[]) => {
        const { granted, hasTripped } = await this.store.take(counter, accounts);
        if (hasTripped)
          log.warn(
            { brake: brake.name, organizationId: organizationId || undefined },
            'A brake holds until a person releases it',
          );
        return granted;
      });
    this.counters.set(key, taker);
    return taker;
  }
}
