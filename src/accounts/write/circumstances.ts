import { Injectable } from '@nestjs/common';
import { Clock } from '../../database/clock.js';
import type { Account } from '../domain/account.js';
import { namedTimer } from '../domain/alarms.js';
import type { AccountCommand } from '../domain/commands.js';
import { destinationOf } from '../domain/edits.js';
import type { Group } from '../domain/event.js';
import type { Circumstances, Idleness } from '../domain/situation.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountStore } from '../records/account.store.js';
import { GroupStore } from '../records/group.store.js';
import { VisitStore } from '../records/visit.store.js';

/** Loads what a decision needs from other rows. Most commands need nothing, and cost nothing here. */
@Injectable()
export class CircumstanceLoader {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly accounts: AccountStore,
    private readonly groups: GroupStore,
    private readonly visits: VisitStore,
    private readonly clock: Clock,
  ) {}

  load(account: Account | undefined, commands: AccountCommand[]): Promise<Circumstances> | undefined {
    const destination = commands.map((command) => destinationOf(account, command)).find((key) => key !== undefined);
    const isIdle = commands.some(
      (command) => (command.kind === 'fire' || command.kind === 'remind') && command.name === 'idle',
    );
    const mayBeHeld =
      Boolean(account?.organizationId) && commands.some((command) => account && erases(account, command));
    if (destination === undefined && !isIdle && !mayBeHeld) return undefined;
    return this.read(account, destination, isIdle || (destination !== undefined && Boolean(account?.schedule?.idle)));
  }

  /** When the account was last active, as its idle timer counts. */
  async idlenessOf({ id }: Account, organization: Account | undefined): Promise<Idleness & { lastSeenAt?: number }> {
    const asOf = this.clock.now();
    const lastSeenAt = await this.visits.lastSeen(id);
    const activeAt = Math.max(lastSeenAt ?? 0, organization?.schedule?.accessSince ?? 0);
    return { asOf, activeAt, lastSeenAt, isPaused: organization !== undefined && !this.plan.hasAccess(organization) };
  }

  private async read(
    account: Account | undefined,
    key: string | null | undefined,
    needsIdleness: boolean,
  ): Promise<Circumstances> {
    const organization = account?.organizationId ? await this.accounts.find(account.organizationId) : undefined;
    const nameOf = async (id: number): Promise<Group> => ({ id, name: (await this.groups.find(id))?.name ?? '' });
    return {
      organization,
      destination: key ? await this.accounts.openOrganization(key) : undefined,
      groups: account && key !== undefined ? await Promise.all(account.groups.map(nameOf)) : undefined,
      idleness: account && needsIdleness ? await this.idlenessOf(account, organization) : undefined,
    };
  }
}

function erases(account: Account, command: AccountCommand): boolean {
  if (command.kind === 'fire') return (namedTimer(account, command.name ?? '') ?? account.timer)?.command === 'erase';
  return command.kind === 'erase' || (command.kind === 'run' && command.name === 'erase');
}
