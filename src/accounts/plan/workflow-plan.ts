import type { FunctionAddress } from '../../functions/call.js';
import type { Source } from '../domain/event.js';
import type { Fields } from '../domain/fields.js';
import { Lifecycle } from '../domain/lifecycle.js';
import {
  type Action,
  type CommandName,
  type EventType,
  type Kind,
  kindOf,
  KINDS,
  ownerOf,
  qualified,
  type Status,
} from '../domain/names.js';
import type { WebhookPlan } from './webhook-plan.js';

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
  /** For an erasure: the fields that its function is told. */
  keep?: (keyof Fields)[];
}

export interface GuardPlan {
  function: FunctionAddress;
  timeoutMs: number;
}

export interface BrakePlan {
  name: string;
  /** As `qualified` has them. */
  commands: CommandName[];
  by: readonly Source[];
  most: number;
  perMs: number;
  notify?: GuardPlan;
}

export interface PlanParts {
  lifecycle?: Lifecycle;
  organizations?: Lifecycle;
  actions?: ReadonlyMap<Action, Partial<ActionPlan>>;
  guards?: ReadonlyMap<CommandName, GuardPlan>;
  brakes?: BrakePlan[];
  webhooks?: ReadonlyMap<string, WebhookPlan>;
  file?: PlanFile;
}

export interface PlanFile {
  path: string;
  /** A digest of what it says, without its comments or the values of its variables. */
  version: string;
  /** The actions to which it gives a follow-up. */
  followUps: Action[];
  /** It has more than plain actions, which a process without it would silently switch off. */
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
  /** The accounts' lifecycle. */
  readonly lifecycle: Lifecycle;
  readonly lifecycles: Record<Kind, Lifecycle>;
  readonly actions: readonly Action[];
  /** By their commands, as `qualified` has them. */
  readonly guards: ReadonlyMap<CommandName, GuardPlan>;
  readonly brakes: readonly BrakePlan[];
  readonly webhooks: ReadonlyMap<string, WebhookPlan>;
  readonly file?: PlanFile;
  private readonly actionPlans: ReadonlyMap<Action | null, ActionPlan>;

  constructor({
    lifecycle = new Lifecycle(),
    organizations = new Lifecycle([], { kind: 'organization' }),
    ...parts
  }: PlanParts = {}) {
    const planOf = (action: Action): ActionPlan => ({
      ...DEFAULTS,
      then: SIGN_UP.get(action) ?? null,
      ...parts.actions?.get(action),
    });
    this.lifecycle = lifecycle;
    this.lifecycles = { account: lifecycle, organization: organizations };
    this.actions = [...new Set([...lifecycle.actions, ...organizations.actions])];
    this.guards = parts.guards ?? new Map();
    this.brakes = parts.brakes ?? [];
    this.webhooks = parts.webhooks ?? new Map();
    this.file = parts.file;
    this.actionPlans = new Map(this.actions.map((action) => [action, planOf(action)]));
  }

  get eventTypes(): EventType[] {
    return [...new Set(KINDS.flatMap((kind) => this.lifecycles[kind].eventTypes))];
  }

  get statuses(): Status[] {
    return KINDS.flatMap((kind) => this.lifecycles[kind].statuses);
  }

  lifecycleOf(subject: { status: Status }): Lifecycle {
    return this.lifecycles[kindOf(subject)];
  }

  hasAccess(subject: { status: Status }): boolean {
    return this.lifecycleOf(subject).hasAccess(subject.status);
  }

  guardOf(subject: { status: Status }, command: CommandName): GuardPlan | undefined {
    return this.guards.get(qualified(kindOf(subject), command));
  }

  brakesOn(subject: { status: Status }, command: CommandName, source: Source): BrakePlan[] {
    return this.brakes.filter(
      ({ commands, by }) => by.includes(source) && commands.includes(qualified(kindOf(subject), command)),
    );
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
    return address ?? (action && then ? this.guards.get(qualified(ownerOf(action), then))?.function : undefined);
  }

  /** A follow-up, and those after it for as long as no function, guard or brake stands between. They can share one append. */
  followUps(status: Status, first: CommandName, endsAt: (action: Action) => boolean): CommandName[] {
    const transition = this.lifecycleOf({ status }).transitionFor(status, first);
    const then = transition && this.of(transition.action).then;
    if (!then || this.functionBehind(transition.action) || endsAt(transition.action)) return [first];
    if (this.brakesOn({ status }, then, 'workflow').length > 0) return [first];
    return [first, ...this.followUps(transition.to, then, endsAt)];
  }
}
