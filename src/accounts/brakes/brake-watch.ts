import { Injectable } from '@nestjs/common';
import { TIMEOUTS } from '../../config/timeouts.js';
import { Functions } from '../../functions/functions.js';
import { log } from '../../monitoring/log.js';
import { Metrics } from '../../monitoring/metrics.js';
import { backoff } from '../../scheduling/backoff.js';
import { Poller } from '../../scheduling/poller.js';
import type { Background } from '../api/feature.js';
import { TIMERS_BRAKE } from '../plan/read-brakes.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { BrakeResource } from './brake.resource.js';
import { type BrakeState, BrakeStore } from './brake.store.js';

/** Makes a brake that holds loud: in its list, in the metrics, and by one call of its `notify`. */
@Injectable()
export class BrakeWatch implements Background {
  private readonly poller = new Poller('Notifying of brakes', 500, () => this.notify());

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: BrakeStore,
    private readonly functions: Functions,
    metrics: Metrics,
  ) {
    metrics.gauge(
      'account_brake_holding',
      'For how many a brake holds: everyone counts as 1, as does each organization',
      async () => {
        const states = await store.states();
        return this.names.map((name) => ({
          name,
          value: states.filter((state) => state.name === name && state.isHolding).length,
        }));
      },
    );
  }

  get names(): string[] {
    return [TIMERS_BRAKE, ...this.plan.brakes.map(({ name }) => name)];
  }

  async list(): Promise<BrakeResource[]> {
    const states = await this.store.states();
    const all = this.names.flatMap((name) => {
      const own = states.filter((state) => state.name === name);
      return own.some(({ organizationId }) => organizationId === 0) ? own : [{ name, organizationId: 0 }, ...own];
    });
    const entries: BrakeResource[] = [];
    for (const state of all) entries.push(await this.entryOf(state));
    return entries;
  }

  async find(name: string, organizationId: number): Promise<BrakeResource> {
    const state = (await this.store.states()).find(
      (each) => each.name === name && each.organizationId === organizationId,
    );
    return this.entryOf(state ?? { name, organizationId });
  }

  start(): void {
    if (this.plan.brakes.some(({ notify }) => notify)) this.poller.start();
  }

  stop(): Promise<void> {
    return this.poller.stop();
  }

  private async entryOf(state: BrakeState): Promise<BrakeResource> {
    const { name, organization, isHolding, since, actor, reason } = state;
    const { commands, most, perMs } = this.plan.brakes.find((brake) => brake.name === name) ?? {};
    return {
      name,
      organization: organization ?? undefined,
      state: isHolding ? 'holding' : 'open',
      since: since ?? undefined,
      waiting: isHolding ? await this.store.waiting(state) : 0,
      actor: actor ?? undefined,
      reason: reason ?? undefined,
      commands,
      most,
      perMs,
    };
  }

  private async notify(): Promise<void> {
    for (const { name, notify } of this.plan.brakes) {
      const state = notify && (await this.store.claimNotice(name, notify.timeoutMs + TIMEOUTS.leaseMs));
      if (!state) continue;
      const call = {
        id: `brake-${name}-${state.organizationId}-${state.since}`,
        payload: JSON.stringify(await this.entryOf(state)),
        timeoutMs: notify.timeoutMs,
      };
      // Whoever has released it needs no page.
      const failure = state.isHolding ? await this.functions.call(notify.function, call) : undefined;
      if (failure) log.warn({ brake: name }, "A brake's notify failed, and is tried again");
      await this.store.noteNotice(state, failure && backoff(1000, state.failures + 1, Math.random()));
    }
  }
}
