import type { Consistency } from '../../config/settings.js';
import { Read } from '../../http/input.js';
import { Choice, Integer, Reason, Time, Within } from './parameters.js';

export class WriteQuery {
  static readonly ignored: true | string[] = true;

  @Choice('ACID answers once the workflow has settled', ['BASE', 'ACID'])
  @Read((value) => (typeof value === 'string' ? value.toUpperCase() : value))
  consistency?: Consistency;

  @Reason() reason?: string | null;
}

export class AccountQuery {
  static readonly ignored = true;

  @Time('The account as it was then') at?: number;
}

export class WithinQuery {
  static readonly ignored: true | string[] = true;

  @Within() organization?: string;
}

export class PageQuery {
  @Integer('50 by default', 1, 200) limit?: number;
  @Integer('The id to continue after', 0) after?: number;
}

/** What `WithinPipe` has added to a query. */
export function organizationIdOf(query: { organization?: string }): number | undefined {
  return (query as { organizationId?: number }).organizationId;
}
