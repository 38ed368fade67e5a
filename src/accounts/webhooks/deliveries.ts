import { Injectable } from '@nestjs/common';
import { CodedError, type ErrorCode } from '../../errors.js';
import { Poller } from '../../scheduling/poller.js';
import { AccessStore, type Lookup } from '../access/access.store.js';
import type { Background } from '../api/feature.js';
import { idIn } from '../api/pipes.js';
import type { Account } from '../domain/account.js';
import type { AccountCommand } from '../domain/commands.js';
import { AccountNotFound } from '../domain/errors.js';
import type { Cause } from '../domain/event.js';
import type { CommandName } from '../domain/names.js';
import type { Target } from '../domain/target.js';
import type { WebhookPlan } from '../plan/webhook-plan.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountCache } from '../records/account-cache.js';
import { AccountWriter } from '../write/account-writer.js';
import type { Delivery, WriteContext } from '../write/write-context.js';
import { type DeliveryOutcome, DeliveryStore } from './delivery.store.js';
import { isLate } from './read-event.js';

const REFUSALS: Partial<Record<ErrorCode, DeliveryOutcome>> = {
  TRANSITION_NOT_ALLOWED: 'notAllowed',
  ACCOUNT_ON_HOLD: 'notAllowed',
  ORGANIZATION_NOT_EMPTY: 'notAllowed',
  COMMAND_VETOED: 'vetoed',
};

/** Turns signed events into commands: each once, and never an older over a newer. The account's revision orders those that race. */
@Injectable()
export class Deliveries implements Background {
  private readonly purger = new Poller('Purging deliveries', 3_600_000, async () => {
    if (await this.store.purge()) this.purger.wake();
  });

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: DeliveryStore,
    private readonly accounts: AccessStore,
    private readonly writer: AccountWriter,
    private readonly cache: AccountCache,
  ) {}

  /** Throws only what a repeat could mend, and then has stored nothing. */
  async receive(
    { name, target }: WebhookPlan,
    delivery: Delivery,
    value: string | undefined,
    cause: Cause,
  ): Promise<DeliveryOutcome> {
    if (!delivery.command) return this.store.note(delivery, 'ignored');
    const accountId = value && (await this.idOf(target, value));
    if (!accountId) return this.store.note(delivery, 'unknown');
    const context = { actor: `webhook:${name}`, isAdmin: true, reason: `${delivery.type} ${delivery.id}`, cause };
    for (let tries = 0; tries < 50; tries++) {
      const outcome = await this.attempt({ kind: target.kind, accountId }, delivery, delivery.command, context);
      if (outcome) return outcome;
    }
    throw new CodedError('UNAVAILABLE', 'Too many writes are racing for this target. Send it again.');
  }

  start(): void {
    this.purger.start();
  }

  stop(): Promise<void> {
    return this.purger.stop();
  }

  /** Answers with nothing if the target has changed meanwhile. */
  private async attempt(
    target: Target,
    delivery: Delivery,
    name: CommandName,
    context: WriteContext,
  ): Promise<DeliveryOutcome | undefined> {
    let judged: Account | undefined;
    let outcome = 'applied' as DeliveryOutcome;
    // Read after the account, so that an event which is stored in between shows as a conflict.
    const commands = async (account?: Account): Promise<AccountCommand[]> => {
      const { isSeen, newer } = await this.store.standingOf(delivery, target.accountId);
      judged = account;
      outcome = isSeen
        ? 'duplicate'
        : isLate(this.plan.lifecycles[target.kind ?? 'account'], name, newer)
          ? 'late'
          : 'applied';
      return outcome === 'applied' ? [{ kind: 'run', name }] : [];
    };
    try {
      await this.writer.write({ ...target, commands, context, delivery });
      return outcome === 'late' ? await this.store.note(delivery, outcome, target.accountId) : outcome;
    } catch (error) {
      if (error instanceof AccountNotFound) return this.store.note(delivery, 'unknown');
      const refusal = error instanceof CodedError && REFUSALS[error.code];
      if (!refusal || !judged) throw error;
      const noted = await this.store.noteRefused(delivery, refusal, judged);
      if (noted) await this.cache.refresh(target.accountId);
      return noted;
    }
  }

  private async idOf({ kind, field }: WebhookPlan['target'], value: string): Promise<number | undefined> {
    if (kind === 'organization') return this.store.organizationWith(field, value);
    if (field === 'id') return idIn(value);
    const [account, other] = await this.accounts.find({ field: field as Lookup['field'], value });
    return other ? undefined : account?.id;
  }
}
