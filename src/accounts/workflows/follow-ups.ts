import { Injectable } from '@nestjs/common';
import { FunctionFailure } from '../../functions/function-failure.js';
import { Metrics } from '../../monitoring/metrics.js';
import type { Account } from '../domain/account.js';
import { AccountNotFound, CommandVetoed, GuardUnavailable } from '../domain/errors.js';
import { type AccountEvent, causeOf } from '../domain/event.js';
import type { Action, CommandName } from '../domain/names.js';
import type { HeldLease } from '../leases/leases.js';
import { ServedFiles } from '../leases/served-files.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { EventStore } from '../records/event.store.js';
import { AccountWriter } from '../write/account-writer.js';
import { BrakeHolding } from '../write/brakes.js';
import { compensatedBefore } from './compensation-chain.js';

/** An attempt at an event's action. */
export interface Attempt {
  event: AccountEvent;
  action: Action;
  account: Account;
  lease: HeldLease;
  traceparent?: string;
}

/** `late`: the lifecycle has moved on since the action's event, or the action has been taken away. */
export type FollowedUp = 'done' | 'late' | FunctionFailure | BrakeHolding;

/** Appends the command that follows an action, and completes the action: both or neither. */
@Injectable()
export class FollowUps {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly writer: AccountWriter,
    private readonly events: EventStore,
    private readonly files: ServedFiles,
    private readonly metrics: Metrics,
  ) {}

  goOn(attempt: Attempt, command: CommandName): Promise<FollowedUp> {
    return this.append(
      attempt,
      this.plan.followUps(attempt.account.status, command, (action) => this.files.isLeftToOthers(action)),
    );
  }

  /** Two actions that compensate each other would do so for ever. So a chain ends before it comes to an action again. */
  async compensate(attempt: Attempt, command: CommandName, reason: string): Promise<FollowedUp> {
    const { event, action } = attempt;
    const compensated = await compensatedBefore(event, this.events.backwards(event.accountId, event.sequence));
    const next = this.plan.lifecycleOf(event).transitionFor(event.status, command)?.action;
    if (next === action || compensated.some((earlier) => earlier === action || earlier === next)) return 'late';
    return this.append(attempt, [command], reason);
  }

  /** With a reason, it is a compensation. */
  private async append(attempt: Attempt, names: CommandName[], reason?: string): Promise<FollowedUp> {
    const { event, action, account, lease, traceparent } = attempt;
    const isCompensation = reason !== undefined;
    const receipt = isCompensation ? 'compensated' : 'succeeded';
    try {
      const outcome = await this.writer.write({
        accountId: account.id,
        // A guard judges the account as it is stored: since the attempt began, it may even have been erased.
        known: this.plan.guardOf(event, names[0] ?? '') ? undefined : account,
        commands: names.map((name, index) => ({ kind: 'follow', name, after: lease.sequence + index, isCompensation })),
        context: {
          actor: 'workflow',
          isAdmin: true,
          reason,
          cause: { source: 'workflow', requestId: causeOf(event).requestId, trace: traceparent },
        },
        completion: {
          lease,
          compensated: isCompensation ? action : undefined,
          receipt: this.plan.of(action).function && receipt,
        },
      });
      if (outcome.event) this.countPassedOver(outcome.event, outcome.account, names);
      return outcome.event ? 'done' : 'late';
    } catch (error) {
      if (error instanceof AccountNotFound) return 'late';
      if (error instanceof BrakeHolding) return error;
      if (error instanceof CommandVetoed)
        return new FunctionFailure(`${names[0]} was vetoed`, error.message, { refused: true });
      if (error instanceof GuardUnavailable) return new FunctionFailure(`The guard of ${names[0]} gave no answer`);
      throw error;
    }
  }

  /** The actions between follow-ups that shared an append had nothing else to do, and have succeeded with it. */
  private countPassedOver(first: AccountEvent, last: Account, names: CommandName[]): void {
    let { action, status } = first;
    for (const name of names.slice(1, last.sequence - first.sequence + 1)) {
      if (action) this.metrics.actions.inc({ action, outcome: 'succeeded' });
      ({ action, to: status } = this.plan.lifecycleOf(first).transitionFor(status, name) ?? {
        action: null,
        to: status,
      });
    }
  }
}
