import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Settings } from '../../config/settings.js';
import { Functions } from '../../functions/functions.js';
import { log } from '../../monitoring/log.js';
import { Tracing } from '../../monitoring/tracing.js';
import type { Step } from '../domain/decide.js';
import { CommandVetoed, GuardUnavailable } from '../domain/errors.js';
import { type GuardPlan, WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountStore } from '../records/account.store.js';
import { guardPayload } from '../resources/payloads.js';
import type { WriteContext } from './write-context.js';

/** Asks the functions that may veto a command. Nothing is locked meanwhile, so a guard may read the API. */
@Injectable()
export class Guards {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly functions: Functions,
    private readonly accounts: AccountStore,
    private readonly settings: Settings,
    private readonly tracing: Tracing,
  ) {}

  watch(steps: Step[]): boolean {
    return steps.some((step) => this.guardOf(step));
  }

  /** Throws unless every guard says yes. A no is about the account that the guard saw, so it does not count once that has changed. */
  async ask(steps: Step[], context: WriteContext): Promise<'agreed' | 'revisionConflict'> {
    const seen = steps[0]?.before;
    try {
      for (const step of steps) await this.askOne(step, context);
      return 'agreed';
    } catch (error) {
      if (seen && (await this.accounts.find(seen.id))?.revision !== seen.revision) return 'revisionConflict';
      throw error;
    }
  }

  private guardOf({ command, event }: Step): GuardPlan | undefined {
    return command && this.plan.guards.size > 0 ? this.plan.guardOf(event, command) : undefined;
  }

  private async askOne(step: Step, { reason, actor, cause: { requestId, trace } }: WriteContext): Promise<void> {
    const [{ command = '' }, guard, accountId] = [step, this.guardOf(step), step.before?.id];
    if (!guard) return;
    const memberOf = step.before?.organizationId || step.after.organizationId;
    const organization = memberOf ? await this.accounts.find(memberOf) : undefined;
    const payload = JSON.stringify(
      guardPayload(command, step, { reason: reason ?? undefined, organization }, this.settings.apiUrl),
    );
    const failure = await this.tracing.within(`guard ${command}`, trace, { 'account.id': accountId }, (traceparent) =>
      this.functions.call(guard.function, {
        id: `guard-${randomUUID()}`,
        payload,
        timeoutMs: guard.timeoutMs,
        requestId,
        traceparent,
      }),
    );
    if (!failure) return;
    if (failure.options.refused) throw new CommandVetoed(command, failure.explanation);
    // Anything but a status or a timeout may name the guard's address, or quote the account.
    const cause = /^(HTTP \d+|Timed out.*)$/.exec(failure.summary)?.[0];
    log.warn(
      { requestId, accountId, caller: actor, command, cause },
      'A guard neither agreed nor refused. An HTTP one refuses with 422',
    );
    throw new GuardUnavailable(command);
  }
}
