import type { FunctionAddress } from '../../functions/call.js';
import { Lifecycle } from '../domain/lifecycle.js';
import type { Action, CommandName, Status } from '../domain/names.js';

export const LONGEST_WAIT_MS = 3_600_000;

export interface ActionPlan {
  function?: FunctionAddress;
  then: CommandName | null;
  compensate: CommandName | null;
  attempts: number;
  backoffMs: number;
  timeoutMs: number;
  supersedes: boolean;
  /** Over all instances: calls in flight, and how often one may start. */
  concurrency?: number;
  rate?: { perSecond: number; text: string };
}

export interface GuardPlan {
  function: FunctionAddress;
  timeoutMs: number;
}

export interface PlanFile {
  path: string;
  /** A digest of what it says, without its comments or the values of its variables. */
  version: string;
  /** The actions to which it gives a follow-up. */
  followUps: Action[];
  /** It has `commands` or `timers`, which a process without it would silently switch off. */
  hasRules: boolean;
  lineOf: (keys: (string | number)[]) => number;
}

const DEFAULTS: ActionPlan = {
  then: null,
  compensate: null,
  attempts: 20,
  backoffMs: 1000,
  timeoutMs: 10_000,
  supersedes: false,
};
const SIGN_UP = new Map([
  ['accountCreated', 'confirm'],
  ['accountConfirmed', 'activate'],
]);

/** All that a workflow file says: the lifecycle, what each action does, and who may veto each command. */
export class WorkflowPlan {
  readonly actions: readonly Action[];
  private readonly actionPlans: ReadonlyMap<Action | null, ActionPlan>;

  constructor(
    readonly lifecycle = new Lifecycle(),
    changes: ReadonlyMap<Action, Partial<ActionPlan>> = new Map(),
    readonly guards: ReadonlyMap<CommandName, GuardPlan> = new Map(),
    readonly file?: PlanFile,
  ) {
    const planOf = (action: Action): ActionPlan => ({
      ...DEFAULTS,
      then: SIGN_UP.get(action) ?? null,
      ...changes.get(action),
    });
    this.actions = lifecycle.actions;
    this.actionPlans = new Map(this.actions.map((action) => [action, planOf(action)]));
  }

  /** An action that the file does not have, or has lost, does nothing. */
  of(action: Action | null): ActionPlan {
    return this.actionPlans.get(action) ?? DEFAULTS;
  }

  /** Whether an action has nothing to do. The first always has something: it makes the account PENDING. */
  isIdle(action: Action | null): boolean {
    const plan = this.of(action);
    return action !== 'accountCreated' && !plan.function && !plan.then && !plan.supersedes;
  }

  /** What an attempt at this action waits for, if anything: its function, or else the guard of its follow-up. */
  functionBehind(action: Action | null): FunctionAddress | undefined {
    const { function: address, then } = this.of(action);
    return address ?? (then ? this.guards.get(then)?.function : undefined);
  }

  /** A follow-up, and those after it for as long as no function or guard stands between. They can share one append. */
  followUps(status: Status, first: CommandName, endsAt: (action: Action) => boolean): CommandName[] {
    const transition = this.lifecycle.transitionFor(status, first);
    const then = transition && this.of(transition.action).then;
    if (!then || this.functionBehind(transition.action) || endsAt(transition.action)) return [first];
    return [first, ...this.followUps(transition.to, then, endsAt)];
  }
}
