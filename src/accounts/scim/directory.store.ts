import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import type { Account } from '../domain/account.js';
import { type Condition, sqlOf } from './condition.store.js';
import { AccountEntity } from '../records/entities.js';

/** The accounts as an identity provider searches them: by a condition, an offset and a total. */
@Injectable()
export class DirectoryStore {
  constructor(@InjectRepository(AccountEntity) private readonly accounts: Repository<AccountEntity>) {}

  async page(
    condition: Condition | undefined,
    offset: number,
    limit: number,
  ): Promise<{ accounts: Account[]; total: number }> {
    const values: Record<string, unknown> = {};
    const bind = (value: unknown): string => {
      const name = `v${Object.keys(values).length}`;
      values[name] = value;
      return `:${name}`;
    };
    const query = this.accounts.createQueryBuilder('a').where('NOT a.erased');
    if (condition) query.andWhere(sqlOf(condition, bind), values);
    const { total = 0 } = (await query.clone().select('count(*)', 'total').getRawOne<{ total: number }>()) ?? {};
    if (limit === 0 || offset >= total) return { accounts: [], total };
    // A few matches are sorted. Left the choice, the planner might walk the whole table by id to save that.
    return {
      accounts: await query
        .orderBy(total < 1000 ? 'a.id + 0' : 'a.id')
        .offset(offset)
        .limit(limit)
        .getMany(),
      total,
    };
  }
}
