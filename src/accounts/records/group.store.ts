import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { batchedById } from '../../scheduling/batched.js';
import type { Group } from '../domain/event.js';

export interface StoredGroup extends Group {
  organizationId: number;
  externalId: string | null;
  revision: number;
  createdAt: number;
  lastModified: number;
  isDeleted: boolean;
}

export const GROUP_COLUMNS = `g.id, g.name, g.organization_id AS "organizationId", g.external_id AS "externalId", g.revision,
  g.created_at AS "createdAt", g.last_modified AS "lastModified", g.name_key IS NULL AS "isDeleted"`;

/** Reads groups by id. Their members are in the accounts' own logs. */
@Injectable()
export class GroupStore {
  readonly find = batchedById((ids) =>
    this.database.sql<StoredGroup>(`SELECT ${GROUP_COLUMNS} FROM groups g WHERE id = ANY($1)`, [ids]),
  );

  constructor(private readonly database: Database) {}
}
