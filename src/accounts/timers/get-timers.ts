import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import type { Reminder, Timer } from '../domain/timer.js';
import { type Action, unqualified } from '../domain/names.js';
import { idleSpell } from '../domain/schedule.js';
import { reached, type Target } from '../domain/target.js';
import { AccountStore } from '../records/account.store.js';
import { CircumstanceLoader } from '../write/circumstances.js';
import { type Attempts, TimerStore } from './timer.store.js';

/** A status with reminders alone has neither a command nor a deadline. */
export interface TimerState extends Partial<Timer>, Partial<Attempts> {
  name: string;
  reminders: { action: Action; at: number }[];
}

export interface AccountTimers {
  account: Account;
  /** In order of deadline. */
  timers: TimerState[];
  lastSeenAt?: number;
}

export class GetTimers extends Query<AccountTimers> {
  constructor(readonly target: Target) {
    super();
  }
}

@QueryHandler(GetTimers)
export class GetTimersHandler implements IQueryHandler<GetTimers> {
  constructor(
    private readonly accounts: AccountStore,
    private readonly circumstances: CircumstanceLoader,
    private readonly store: TimerStore,
  ) {}

  async execute({ target }: GetTimers): Promise<AccountTimers> {
    const account = reached(target, await this.accounts.find(target.accountId));
    const organization = account.organizationId ? await this.accounts.find(account.organizationId) : undefined;
    const { activeAt, lastSeenAt } = await this.circumstances.idlenessOf(account, organization);
    const attempts = await this.store.attemptsOf(account.id);
    const { reminders, named = [], idle } = account.schedule ?? {};
    const spell = idle && idleSpell(idle, activeAt);

    const state = (name: string, timer: Timer | null, toCome: Reminder[] = []): TimerState => ({
      name,
      command: timer?.command,
      at: timer?.at,
      reminders: toCome.map(({ action, dueAt }) => ({ action: unqualified(action), at: dueAt })),
      ...attempts.find((row) => row.name === name),
    });
    const timers = [
      ...((account.timer ?? reminders) ? [state('status', account.timer, reminders)] : []),
      ...named.map((timer) => state(timer.name, timer)),
      ...(spell ? [state('idle', spell.timer, spell.reminders)] : []),
    ];
    return { account, lastSeenAt, timers: timers.sort((a, b) => (a.at ?? Infinity) - (b.at ?? Infinity)) };
  }
}
