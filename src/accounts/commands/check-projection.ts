import { isDeepStrictEqual } from 'node:util';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import { AccountCache } from '../store/account-cache.js';
import { type AccountRow, brokenRule, lookupKeys, rowOf } from '../store/account-row.js';
import { type Comparison, ProjectionStore } from '../store/projection-store.js';

export interface Difference {
  id: number;
  /** Names columns and never their values, which are personal. */
  description: string;
  stored?: AccountRow;
  expected?: Account;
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
      if (repair && differences.length > 0) checked.repaired += await this.repair(differences);
      watcher.progress(Math.min(range.lastId, total), total);
    }
    if (checked.repaired > 0) await this.cache.announceChanges();
    return checked;
  }

  private async repair(differences: Difference[]): Promise<number> {
    const strays = differences.filter((difference) => !difference.expected).map((difference) => difference.id);
    if (strays.length > 0) await this.projection.removeWithoutLog(strays);
    const wanted = differences.flatMap(({ expected, stored }) => (expected ? [{ expected, stored }] : []));
    return strays.length + (await this.replace(wanted));
  }

  private async replace(wanted: { expected: Account; stored?: AccountRow }[]): Promise<number> {
    const rows = wanted.map(({ expected, stored }) => ({ ...rowOf(expected), seenRevision: stored?.revision }));
    try {
      const written = new Set(await this.projection.replace(rows));
      await Promise.all(
        wanted.filter(({ expected }) => written.has(expected.id)).map(({ expected }) => this.cache.put(expected)),
      );
      return written.size;
    } catch (error) {
      if (!brokenRule(error)) throw error;
    }
    // Another damaged row holds one of these addresses or numbers. The row that wants it lets go of its own keys,
    // which frees them in case the two were swapped, and is repaired in the next pass.
    if (rows.length === 1) await this.projection.replace(rows.map((row) => ({ ...row, ...lookupKeys({}) })));
    let count = 0;
    if (rows.length > 1) for (const one of wanted) count += await this.replace([one]);
    return count;
  }
}

function differencesIn({ stored: rows, replayed }: Comparison): Difference[] {
  const differences: Difference[] = [];
  for (const [id, account] of replayed) {
    const stored = rows.get(id);
    // Whether a worker has taken up a new account is the one fact that the log does not hold.
    const isNew = stored?.status === 'ACCOUNT_CREATED' && account.status === 'ACCOUNT_PENDING';
    // Above any revision that a cache or a client may have seen: being taken up adds one that the log does not count.
    const revision = Math.max(stored?.revision ?? 0, account.revision + 1) + 1;
    const expected: Account = { ...account, status: isNew ? 'ACCOUNT_CREATED' : account.status, revision };
    const description = stored ? describe(stored, rowOf(expected)) : 'is missing from the projection';
    if (description) differences.push({ id, description, stored, expected });
  }
  for (const id of rows.keys()) if (!replayed.has(id)) differences.push({ id, description: 'has no events' });
  return differences;
}

function describe(stored: AccountRow, expected: AccountRow): string | undefined {
  const columns = (Object.keys(expected) as (keyof AccountRow)[]).filter((column) =>
    column === 'revision' ? stored.revision < stored.sequence : !isDeepStrictEqual(stored[column], expected[column]),
  );
  return columns.length > 0 ? `differs in ${columns.join(', ')}` : undefined;
}
