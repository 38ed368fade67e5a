import { Injectable } from '@nestjs/common';
import { TIMEOUTS } from '../../config/timeouts.js';
import { Database, rowsAsJson, type Sql } from '../../database/database.js';
import { violatedIndex } from '../../database/failures.js';
import { NEXT_REVISION, NOW_MS } from '../../database/fragments.js';
import { routine } from '../../database/routines.js';
import { CodedError } from '../../errors.js';
import { userNameKey } from '../domain/keys.js';
import { GROUP_COLUMNS, type StoredGroup } from '../records/group.store.js';

export interface GroupFields {
  name?: string;
  externalId?: string | null;
}

/** Changes groups, and reads who is in them. Every method is confined to an organization, or to a group that was found in one. */
@Injectable()
export class MembershipStore {
  constructor(private readonly database: Database) {}

  page(organizationId: number, after: number, limit: number): Promise<StoredGroup[]> {
    return this.database.sql(
      `SELECT ${GROUP_COLUMNS} FROM groups g WHERE organization_id = $1 AND id > $2 AND name_key IS NOT NULL ORDER BY id LIMIT $3`,
      [organizationId, after, limit],
    );
  }

  /**
   * Makes it, leased. It has the revision 0 until `update` says that its first members are in, so that the repeat of a
   * request that was cut short can take it over. Answers with nothing while another request has a group of that name.
   */
  async create(
    organizationId: number,
    { name = '', externalId }: GroupFields,
    lease: string,
  ): Promise<StoredGroup | undefined> {
    const [group] = await this.database.sql<StoredGroup>(
      `INSERT INTO groups AS g SELECT ${routine('new_id')}(), $1, 0, ${NOW_MS}, ${NOW_MS}, $2, $3, $4, $5, ${NOW_MS} + $6
       WHERE $1::bigint = 0 OR EXISTS (SELECT FROM accounts WHERE id = $1 AND NOT erased FOR KEY SHARE)
       ON CONFLICT (organization_id, name_key) DO UPDATE SET name = $2, external_id = $4, lease = $5, leased_until = excluded.leased_until
         WHERE g.revision = 0 AND ${IS_FREE}
       RETURNING ${GROUP_COLUMNS}`,
      [organizationId, name, userNameKey(name), externalId, lease, TIMEOUTS.leaseMs],
    );
    if (group) return group;
    const unfinished = await this.database.sql(
      `SELECT FROM groups g WHERE organization_id = $1 AND name_key = $2 AND (revision = 0 OR NOT ${IS_FREE})`,
      [organizationId, userNameKey(name)],
    );
    if (unfinished.length === 0) throw nameTaken();
    return undefined;
  }

  /** Answers with nothing if another request has it, or the organization has no such group. */
  async lease(organizationId: number, id: number, lease: string): Promise<StoredGroup | undefined> {
    const [group] = await this.database.sql<StoredGroup>(
      `UPDATE groups g SET lease = $3, leased_until = ${NOW_MS} + $4
       WHERE id = $2 AND organization_id = $1 AND name_key IS NOT NULL AND ${IS_FREE} RETURNING ${GROUP_COLUMNS}`,
      [organizationId, id, lease, TIMEOUTS.leaseMs],
    );
    return group;
  }

  /** By 0 ms, it gives the lease back. */
  async extendLease(id: number, lease: string, ms: number): Promise<void> {
    await this.database.sql(
      `UPDATE groups SET leased_until = ${NOW_MS} + $3, lease = CASE WHEN $3 > 0 THEN lease END WHERE id = $1 AND lease = $2`,
      [id, lease, ms],
    );
  }

  /** Answers with nothing if it has been deleted. */
  async update(sql: Sql, id: number, { name, externalId }: GroupFields): Promise<StoredGroup | undefined> {
    const [group] = await sql<StoredGroup>(
      `UPDATE groups g SET name = coalesce($2, name), name_key = coalesce($3, name_key), external_id = CASE WHEN $4 THEN $5 ELSE external_id END, ${CHANGED}
         WHERE id = $1 AND name_key IS NOT NULL RETURNING ${GROUP_COLUMNS}`,
      [id, name, name && userNameKey(name), externalId !== undefined, externalId],
    ).catch((error: unknown) => Promise.reject(violatedIndex(error) ? nameTaken() : (error as Error)));
    return group;
  }

  async markDeleted(sql: Sql, id: number): Promise<StoredGroup | undefined> {
    return (
      await sql<StoredGroup>(
        `UPDATE groups g SET name_key = NULL, ${CHANGED} WHERE id = $1 RETURNING ${GROUP_COLUMNS}`,
        [id],
      )
    )[0];
  }

  /** Those that were deleted some time ago. The others that are empty are forgotten, once no request can still be adding to them. */
  deletedWithMembers(): Promise<StoredGroup[]> {
    return this.database.sql(
      `WITH deleted AS (
         SELECT *, EXISTS (SELECT FROM group_members WHERE group_id = id) AS has_members FROM groups WHERE name_key IS NULL AND last_modified < ${NOW_MS} - 10000
       ), forgotten AS (
         DELETE FROM groups WHERE id IN (SELECT id FROM deleted WHERE NOT has_members AND last_modified < ${NOW_MS} - 600000)
       ) SELECT ${GROUP_COLUMNS} FROM deleted g WHERE has_members LIMIT 10`,
    );
  }

  async membersOf(groupId: number): Promise<number[]> {
    const [row] = await this.database.sql<{ ids: number[] | null }>(
      'SELECT json_agg(account_id ORDER BY account_id) AS ids FROM group_members WHERE group_id = $1',
      [groupId],
    );
    return row?.ids ?? [];
  }

  /** Those of these accounts that the organization has, each with its groups. */
  known(organizationId: number, ids: number[]): Promise<{ id: number; groups: number[] }[]> {
    return rowsAsJson(
      this.database.sql,
      `SELECT id, groups FROM accounts WHERE id = ANY($2) AND organization_id + 0 = $1 AND kind = 'account' AND NOT erased`,
      [organizationId, ids],
    );
  }
}

const IS_FREE = `(g.lease IS NULL OR g.leased_until < ${NOW_MS})`;
const CHANGED = `revision = ${NEXT_REVISION}, last_modified = ${NOW_MS}`;

function nameTaken(): CodedError {
  return new CodedError('GROUP_NAME_TAKEN', 'Another group has this displayName, in some letter case.');
}
