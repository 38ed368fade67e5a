import { type Account, evolve } from '../domain/account.js';
import type { AccountCommand } from '../domain/commands.js';
import { decide } from '../domain/decide.js';
import { AccountNotFound } from '../domain/errors.js';
import type { Detail, NewEvent } from '../domain/event.js';
import { Lifecycle, loggedStatus } from '../domain/lifecycle.js';
import { type Action, type CommandName, type EventType, type Status, unqualified } from '../domain/names.js';
import { idleSpell, isStillWanted } from '../domain/schedule.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { afterAttempt } from './after-attempt.js';

const MOST_LINES = 100_000;
// Any moment would do.
const START = Date.UTC(2030, 0);

/** One line of a timeline: an event, or the end of an action. `atMs` counts from the sign-up. */
export type Happening = { atMs: number } & (
  | { type: EventType; status: Status; actor: string; reminder?: Detail['reminder'] }
  | { action: Action; outcome: 'succeeded' | 'compensated' | 'failed' | 'superseded' }
);

/** An imaginary account under a file, by the service's own `decide`. Guards agree, no brake holds, and functions take no time. */
export class Simulation {
  readonly timeline: Happening[] = [];
  private account?: Account;
  private now = START;
  private seenAt = 0;
  private readonly failing = new Set<Action>();
  /** The events whose actions are yet to end. The first has failed, if any is left. */
  private readonly workflow: NewEvent[] = [];
  private hasFailed = false;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly lifecycle: Lifecycle,
  ) {}

  get status(): Status | 'ERASED' | undefined {
    return this.account?.erased ? 'ERASED' : this.account && loggedStatus(this.account.status);
  }

  signUp(): void {
    this.write({ kind: 'create', given: { userName: 'imaginary', key: 'imaginary' } }, 'anonymous');
  }

  run(name: CommandName): void {
    this.write({ kind: 'run', name }, 'anonymous');
  }

  fail(action: Action): void {
    this.failing.add(action);
  }

  /** As with the real thing, only a visit that is allowed counts. */
  see(): void {
    if (this.account && this.plan.hasAccess(this.account)) this.seenAt = this.now;
  }

  wait(ms: number): void {
    const end = this.now + ms;
    for (let next; (next = this.nextAlarm()) && next.at <= end;) {
      this.now = Math.max(this.now, next.at);
      this.write(next.command, 'timer');
    }
    this.now = end;
  }

  private nextAlarm(): { at: number; command: AccountCommand } | undefined {
    const { timer, schedule } = this.account ?? {};
    const standings = {
      status: { timer, reminders: schedule?.reminders },
      idle: schedule?.idle && idleSpell(schedule.idle, this.seenAt),
    };
    const alarms = Object.entries(standings).flatMap(([name, standing]) => [
      ...(standing?.reminders ?? []).map(({ dueAt }) => ({ at: dueAt, command: { kind: 'remind' as const, name } })),
      ...(standing?.timer ? [{ at: standing.timer.at, command: { kind: 'fire' as const, name } }] : []),
    ]);
    return alarms.sort((a, b) => a.at - b.at)[0];
  }

  private write(command: AccountCommand, actor: string): void {
    this.append(command, actor);
    this.work();
  }

  private append(command: AccountCommand, actor: string): boolean {
    const { now } = this;
    if (this.account?.erased) throw new AccountNotFound(this.lifecycle.kind, 'It has been erased.');
    if (this.timeline.length > MOST_LINES)
      throw new Error(`The timeline has passed ${MOST_LINES} lines. Do its timers or compensations go round?`);
    // The service dates each event after the last. Here they may share a moment, so that durations add up exactly.
    const before = this.account && { ...this.account, lastModified: now - 1 };
    const situation = { actor, isAdmin: true, now, idleness: { activeAt: this.seenAt, asOf: now, isPaused: false } };
    const event = decide(this.lifecycle, before, command, situation)?.event;
    if (!event) return false;
    this.account = evolve(before, event);
    this.timeline.push({
      atMs: now - START,
      type: event.type,
      status: event.status,
      actor,
      reminder: event.detail?.reminder && {
        ...event.detail.reminder,
        at: event.detail.reminder.at && event.detail.reminder.at - START,
      },
    });
    const [failed] = this.hasFailed ? this.workflow : [];
    if (
      failed &&
      (this.account.erased ||
        this.plan.of(event.action).supersedes ||
        (failed.detail?.reminder && (event.action ?? !isStillWanted(failed, this.account))))
    ) {
      for (const { action } of this.workflow.splice(0)) this.note(action, 'superseded');
      this.hasFailed = false;
    }
    if (event.action) this.workflow.push(event);
    return true;
  }

  private work(): void {
    const compensated: Action[] = [];
    for (let event; !this.hasFailed && (event = this.workflow[0]);) {
      const action = event.action ?? '';
      const next = afterAttempt(
        action,
        this.plan.of(action),
        1,
        this.failing.has(action) ? { refused: true } : undefined,
        0,
      );
      const name = 'command' in next ? next.command : null;
      const leadsTo = name && this.lifecycle.transitionFor(event.status, name)?.action;
      const isLate = (this.account?.lifecycleSequence ?? 0) > event.sequence;
      // A chain of compensations ends before it comes to an action again.
      this.hasFailed =
        next.kind !== 'go on' &&
        (next.kind !== 'compensate' || isLate || [...compensated, action].includes(leadsTo ?? ''));
      this.note(action, this.hasFailed ? 'failed' : next.kind === 'go on' ? 'succeeded' : 'compensated');
      if (this.hasFailed) return;
      if (next.kind === 'compensate') compensated.push(action);
      this.workflow.shift();
      if (name) this.append({ kind: 'follow', name, after: event.sequence }, 'workflow');
    }
  }

  private note(action: Action | null, outcome: Extract<Happening, { outcome: string }>['outcome']): void {
    if (action && (this.plan.of(action).function ?? this.failing.has(action)))
      this.timeline.push({ atMs: this.now - START, action: unqualified(action), outcome });
  }
}
