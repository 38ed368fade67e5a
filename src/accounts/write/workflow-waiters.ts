import { Injectable, type OnApplicationBootstrap, type OnApplicationShutdown } from '@nestjs/common';
import { Settings } from '../../config/settings.js';
import { Poller } from '../../scheduling/poller.js';
import type { Account } from '../domain/account.js';
import { Leases } from '../leases/leases.js';
import { ProgressStore } from '../leases/progress.store.js';
import { AccountCache } from '../records/account-cache.js';
import type { Outcome, WriteContext } from './write-context.js';

type Settled = Required<Pick<Outcome, 'account' | 'workflow'>>;

interface Waiter {
  /** The latest that is known, which is the answer if time runs out. */
  seen: Settled;
  isCached: boolean;
  finish: () => void;
}

/**
 * Lets an ACID request wait for an account's workflow. One that runs in this process says when it ends;
 * all the others are looked up together, so that many waiting requests cost one query.
 */
@Injectable()
export class WorkflowWaiters implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly waiters = new Map<number, Set<Waiter>>();
  private readonly poller = new Poller('Watching workflows', 25, () => this.poll());

  constructor(
    private readonly workflows: ProgressStore,
    private readonly cache: AccountCache,
    private readonly leases: Leases,
    private readonly settings: Settings,
  ) {}

  /** With ACID, answers once the workflow has settled or failed, or as still running after the timeout. */
  async after(outcome: Outcome, { consistency }: WriteContext): Promise<Outcome> {
    return consistency === 'ACID' ? { ...outcome, ...(await this.of(outcome.account)) } : outcome;
  }

  private async of(account: Account): Promise<Settled> {
    const waiter: Waiter = {
      seen: { account, workflow: { state: 'running' } },
      isCached: false,
      finish: () => undefined,
    };
    const waiters = this.waiters.get(account.id) ?? new Set();
    this.waiters.set(account.id, waiters.add(waiter));
    if (!this.leases.holds(account.id)) this.poller.wake();

    const timer = setTimeout(() => waiter.finish(), this.settings.acidTimeoutMs);
    await new Promise<void>((resolve) => (waiter.finish = resolve));
    clearTimeout(timer);
    waiters.delete(waiter);
    if (waiters.size === 0) this.waiters.delete(account.id);

    if (waiter.seen.workflow.state === 'running') {
      // The write is stored, so the answer is 202 even if this last look fails.
      const [last] = await this.workflows.of([account.id]).catch(() => []);
      waiter.seen = last ?? waiter.seen;
    }
    // Another process may have committed this state and not cached it yet, and the client's next read must see it.
    if (!waiter.isCached) await this.cache.refresh(account.id).catch(() => undefined);
    return waiter.seen;
  }

  onApplicationBootstrap(): void {
    this.leases.ended.subscribe(({ accountId, settled }) => {
      const waiters = this.waiters.get(accountId);
      if (waiters && settled) tell(waiters, { account: settled, workflow: { state: 'settled' } }, true);
      else if (waiters) this.poller.wake();
    });
    this.poller.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.poller.stop();
  }

  private async poll(): Promise<void> {
    // Copied first: a request that starts to wait during the query must not be answered from before its write.
    const elsewhere = [...this.waiters].filter(([id]) => !this.leases.holds(id));
    const asking = new Map(elsewhere.map(([id, waiters]) => [id, [...waiters]]));
    if (asking.size === 0) return;
    for (const progress of await this.workflows.of([...asking.keys()])) {
      tell(asking.get(progress.account.id) ?? [], progress, false);
    }
  }
}

function tell(waiters: Iterable<Waiter>, news: Settled, isCached: boolean): void {
  for (const waiter of waiters) {
    if (news.account.revision < waiter.seen.account.revision || waiter.seen.workflow.state !== 'running') continue;
    waiter.seen = news;
    waiter.isCached = isCached;
    if (news.workflow.state !== 'running') waiter.finish();
  }
}
