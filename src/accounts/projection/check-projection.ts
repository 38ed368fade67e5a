import { isDeepStrictEqual } from 'node:util';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { violatedIndex } from '../../database/failures.js';
import type { Account } from '../domain/account.js';
import { AccountCache } from '../records/account-cache.js';
import { type AccountRow, rowOf } from '../records/account-row.js';
import { lookupKeys } from '../records/lookup-keys.js';
import { brokenRule } from '../records/unique-rules.js';
import { type Comparison, ProjectionStore } from './projection.store.js';

export interface Difference {
  id: number;
  /** Names columns and never their values, which are personal. */
  description: string;
}

export interface Watcher {
  progress(done: number, total: number): void;
  difference(difference: Difference): void;
}

export interface Checked {
  accounts: number;
  differences: number;
  repaired: number;
}

/** One pass over every account that compares its row with its replayed log and, with `repair`, mends the row. */
export class CheckProjection extends Command<Checked> {
  constructor(
    readonly repair: boolean,
    readonly watcher: Watcher,
  ) {
    super();
  }
}

@CommandHandler(CheckProjection)
export class CheckProjectionHandler implements ICommandHandler<CheckProjection> {
  constructor(
    private readonly projection: ProjectionStore,
    private readonly cache: AccountCache,
  ) {}

  async execute({ repair, watcher }: CheckProjection): Promise<Checked> {
    const checked: Checked = { accounts: 0, differences: 0, repaired: 0 };
    const total = await this.projection.lastId();
    let range = await this.projection.compareAfter(Number.MIN_SAFE_INTEGER);
    for (; range; range = await this.projection.compareAfter(range.lastId)) {
      const differences = differencesIn(range);
      for (const difference of differences) watcher.difference(difference);
      checked.accounts += range.replayed.size;
      checked.differences += differences.length;
      if (repair && differences.length > 0) checked.repaired += await this.repair(differences.map(({ id }) => id));
      watcher.progress(Math.min(range.lastId, total), total);
    }
    if (checked.repaired > 0) await this.cache.announceChanges();
    return checked;
  }

  /** Answers with the number repaired. */
  private async repair(ids: number[]): Promise<number> {
    try {
      await Promise.all((await this.replace(ids, {})).map(({ id }) => this.cache.refresh(id)));
      return ids.length;
    } catch (error) {
      if (!brokenRule(violatedIndex(error))) throw error;
    }
    // Another damaged row holds one of these addresses or numbers. The account that wants it lets go of its own keys,
    // which frees them in case the two were swapped, and is repaired in the next pass.
    let count = 0;
    if (ids.length === 1) await this.replace(ids, lookupKeys({}));
    else for (const id of ids) count += await this.repair([id]);
    return count;
  }

  private async replace(ids: number[], overrides: Partial<AccountRow>): Promise<Account[]> {
    let accounts: Account[] = [];
    await this.projection.replace(ids, ({ stored, replayed }, floor) => {
      accounts = ids
        .flatMap((id) => replayed.get(id) ?? [])
        .map((account) => expected(account, stored.get(account.id), floor));
      return accounts.map((account) => ({ ...rowOf(account), ...overrides }));
    });
    return accounts;
  }
}

function expected(replayed: Account, stored?: AccountRow, floor = 0): Account {
  // Whether a worker has taken up a new account is the one fact that the log does not hold.
  const isNew = stored?.status === 'ACCOUNT_CREATED' && replayed.status === 'ACCOUNT_PENDING';
  // Above any revision that a cache or a client may have seen: being taken up adds one that the log does not count.
  const revision = Math.max(stored?.revision ?? 0, floor + replayed.revision + 1) + 1;
  return { ...replayed, status: isNew ? 'ACCOUNT_CREATED' : replayed.status, revision };
}

function differencesIn({ stored, replayed }: Comparison): Difference[] {
  const differences: Difference[] = [];
  for (const [id, account] of replayed) {
    const row = stored.get(id);
    const description = row ? describe(row, rowOf(expected(account, row))) : 'is missing from the projection';
    if (description) differences.push({ id, description });
  }
  for (const id of stored.keys()) if (!replayed.has(id)) differences.push({ id, description: 'has no events' });
  return differences;
}

function describe(stored: AccountRow, wanted: AccountRow): string | undefined {
  // PostgreSQL writes in binary the bits that it was given in hexadecimal.
  const bits = stored.search_signature && `x${BigInt(`0b${stored.search_signature}`).toString(16).padStart(64, '0')}`;
  const comparable = { ...stored, search_signature: bits, groups: stored.groups.map(Number) };
  const columns = (Object.keys(wanted) as (keyof AccountRow)[]).filter((column) =>
    column === 'revision' ? stored.revision < stored.sequence : !isDeepStrictEqual(comparable[column], wanted[column]),
  );
  return columns.length > 0 ? `differs in ${columns.join(', ')}` : undefined;
}
