import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { withUsed } from '../../database/fragments.js';
import type { AccountEvent } from '../domain/event.js';
import { EVENT_COLUMNS } from '../records/entities.js';

export interface ActivityFilter {
  actor?: string;
  type?: string[];
  accountId?: number;
  organizationId?: number;
  since?: number;
  until?: number;
  /** The time and id of the event to continue after, joined by a dot. */
  after?: string;
}

const inUse = (column: 'type' | 'actor'): string =>
  `${withUsed(column, 'events')} SELECT ${column} FROM used WHERE ${column} IS NOT NULL`;
const TYPES_IN_USE = inUse('type');

/** The log by time, newest first. */
@Injectable()
export class ActivityStore {
  constructor(private readonly database: Database) {}

  async typesInUse(): Promise<string[]> {
    return (await this.database.sql<{ type: string }>(TYPES_IN_USE)).map(({ type }) => type);
  }

  async actors(limit: number): Promise<string[]> {
    return (await this.database.sql<{ actor: string }>(`${inUse('actor')} LIMIT $1`, [limit])).map(
      ({ actor }) => actor,
    );
  }

  async page(
    { actor, type, accountId, organizationId, since = 0, until, after }: ActivityFilter,
    limit: number,
  ): Promise<AccountEvent[]> {
    const end = [until ?? Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER];
    const cursor = after?.split('.').map(Number);
    const [time, id] = cursor && Number(cursor[0]) <= Number(end[0]) ? cursor : end;
    if (accountId) {
      // Within an account, times rise with the sequence.
      return this.database.sql(
        `SELECT ${EVENT_COLUMNS} FROM (SELECT * FROM events WHERE account_id = $5 ORDER BY sequence DESC OFFSET 0) e
         WHERE created_at >= $1 AND (created_at, id) < ($2, $3) AND actor = coalesce($6, actor) AND ($7::text[] IS NULL OR type = ANY($7))
           AND starts_with(status, 'ACCOUNT_') AND ($8::bigint IS NULL OR organization_id = $8)
         LIMIT $4`,
        [since, time, id, limit, accountId, actor, type, organizationId],
      );
    }
    // A page of each type from an index, merged. No filter then makes it read more than that.
    return this.database.sql(
      `SELECT ${EVENT_COLUMNS} FROM (
         SELECT page.* FROM unnest($5::text[]) AS wanted, LATERAL (
           SELECT created_at, id FROM events
           WHERE ${actor === undefined ? '$6::text IS NULL' : 'actor = $6'} AND ${organizationId ? 'organization_id = $7' : '$7::bigint IS NULL'}
             AND type = wanted AND created_at >= $1 AND (created_at, id) < ($2, $3)
           ORDER BY created_at DESC, id DESC LIMIT $4
         ) page ORDER BY created_at DESC, id DESC LIMIT $4
       ) newest, LATERAL (SELECT * FROM events WHERE id = newest.id OFFSET 0) e
       ORDER BY newest.created_at DESC, newest.id DESC`,
      [since, time, id, limit, type ?? (await this.typesInUse()), actor, organizationId],
    );
  }
}
