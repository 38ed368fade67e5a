import { CACHE_MANAGER } from '@nestjs/cache-manager';
import { Inject, Injectable } from '@nestjs/common';
import type { Cache } from 'cache-manager';
import type { Revised } from '../../cache/cache-store.js';
import { Settings } from '../../config/settings.js';
import { Lineage } from '../../database/lineage.js';
import { Metrics } from '../../monitoring/metrics.js';
import type { Account } from '../domain/account.js';
import type { AccountEvent, Group } from '../domain/event.js';
import { AccountStore } from './account.store.js';
import { EventStore } from './event.store.js';
import { GroupStore, type StoredGroup } from './group.store.js';

const LONGEST_CACHED_LOG = 100;

interface CachedLog extends Revised {
  events: AccountEvent[];
}

/** Accounts and their logs for reading. Commands never decide on what is here. */
@Injectable()
export class AccountCache {
  constructor(
    @Inject(CACHE_MANAGER) private readonly cache: Cache,
    private readonly accounts: AccountStore,
    private readonly events: EventStore,
    private readonly groupStore: GroupStore,
    private readonly lineage: Lineage,
    private readonly settings: Settings,
    private readonly metrics: Metrics,
  ) {}

  account(id: number): Promise<Account | undefined> {
    return this.readThrough(`account:${id}`, undefined, () => this.accounts.find(id));
  }

  /** Those that an account is in, without any that is being deleted. */
  async groupsOf({ groups: ids }: Account): Promise<Group[]> {
    const groups = await Promise.all(
      ids.map((id) => this.readThrough(`group:${id}`, undefined, () => this.groupStore.find(id))),
    );
    return groups.flatMap((group) => (group && !group.isDeleted ? [{ id: group.id, name: group.name }] : []));
  }

  /** As `put`. */
  async putGroup(group: StoredGroup, knownAt: number): Promise<void> {
    const ttl = this.ttlFrom(knownAt);
    if (this.lineage.id && ttl > 0) await this.cache.set(`${this.lineage.id}:group:${group.id}`, group, ttl);
  }

  /** A cached log counts only at the account's own revision, so writes need not touch it. */
  async log({ id, revision, sequence }: Account, after: number, limit: number): Promise<AccountEvent[]> {
    if (after > 0 || sequence > LONGEST_CACHED_LOG) return this.events.ofAccount(id, after, limit);
    const load = async (): Promise<CachedLog> => ({ revision, events: await this.events.ofAccount(id, 0, limit) });
    return (await this.readThrough(`log:${id}`, revision, load)).events;
  }

  /**
   * Call after the commit and before the answer, so that every instance reads what was acknowledged. `knownAt`, by
   * `performance.now()`, is a moment at which nothing newer was stored. An entry that lived longer than one TTL from
   * then could outlast the newer one that should refuse it, and so bring an erased person back.
   */
  async put(account: Account, knownAt: number): Promise<void> {
    const { id, revision, erased } = account;
    const [prefix, ttl] = [this.lineage.id, this.ttlFrom(knownAt)];
    if (!prefix || ttl <= 0) return;
    await this.cache.set(`${prefix}:account:${id}`, account, ttl);
    if (erased) await this.cache.set<CachedLog>(`${prefix}:log:${id}`, { revision, events: [] }, ttl);
  }

  /** Reads the account as it is stored, and caches that. */
  async refresh(id: number): Promise<Account | undefined> {
    const knownAt = performance.now();
    const account = await this.accounts.find(id);
    if (account) await this.put(account, knownAt);
    return account;
  }

  /** For a process other than the service, once it has changed accounts. */
  async announceChanges(): Promise<void> {
    await this.cache.clear();
  }

  private ttlFrom(knownAt: number): number {
    return Math.floor(knownAt + this.settings.cacheTtlMs - performance.now());
  }

  private async readThrough<T extends Revised | undefined>(
    name: string,
    revision: number | undefined,
    load: () => Promise<T>,
  ): Promise<T> {
    if (!this.lineage.id) return load();
    const key = `${this.lineage.id}:${name}`;
    const knownAt = performance.now();
    const cached = await this.cache.get<T>(key);
    const hit = cached && (revision === undefined || cached.revision === revision);
    this.metrics.cacheReads.inc({ result: hit ? 'hit' : 'miss' });
    if (hit) return cached;
    const value = await load();
    const ttl = this.ttlFrom(knownAt);
    if (value && ttl > 0) await this.cache.set(key, value, ttl);
    return value;
  }
}
