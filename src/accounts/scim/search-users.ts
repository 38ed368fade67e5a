import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import type { Account } from '../domain/account.js';
import { DirectoryStore } from './directory.store.js';
import { conditionOf } from './condition.js';
import { ScimFault } from './fault.js';
import { parseFilter } from './filter-parser.js';
import { memberOf } from './values.js';

export const LARGEST_PAGE = 200;

interface Found {
  accounts: Account[];
  total: number;
  startIndex: number;
}

/** `parameters` are a query's, or the body of a `.search`. */
export class SearchUsers extends Query<Found> {
  constructor(readonly parameters: unknown) {
    super();
  }
}

@QueryHandler(SearchUsers)
export class SearchUsersHandler implements IQueryHandler<SearchUsers> {
  constructor(private readonly directory: DirectoryStore) {}

  async execute({ parameters }: SearchUsers): Promise<Found> {
    const filter = memberOf(parameters, 'filter') ?? undefined;
    if (filter !== undefined && typeof filter !== 'string')
      throw new ScimFault('invalidFilter', 'Send one filter, as a string.');
    const condition = filter === undefined ? undefined : conditionOf(parseFilter(filter));
    // The RFC has values out of range brought into it, not refused.
    const startIndex = Math.max(1, integerIn(parameters, 'startIndex') ?? 1);
    const count = Math.min(LARGEST_PAGE, Math.max(0, integerIn(parameters, 'count') ?? 100));
    return { ...(await this.directory.page(condition, startIndex - 1, count)), startIndex };
  }
}

function integerIn(parameters: unknown, name: string): number | undefined {
  const value = memberOf(parameters, name) ?? '';
  if (value === '') return undefined;
  if ((typeof value === 'string' || typeof value === 'number') && /^-?\d{1,15}$/.test(String(value)))
    return Number(value);
  throw new ScimFault('invalidValue', `${name} must be a whole number.`);
}
