import { Injectable } from '@nestjs/common';
import type { Scope } from '../config/api-keys.js';
import { Database, type Sql } from '../database/database.js';
import { NOW_MS } from '../database/fragments.js';
import { routine } from '../database/routines.js';

export interface StoredKey {
  id: number;
  digest: string;
  name: string;
  scope: Scope;
  organizationId: number;
  organization: string | null;
  createdAt: number;
  createdBy: string;
  expiresAt: number | null;
  revokedAt: number | null;
  isAnonymous: boolean;
}

export type NewKey = Omit<StoredKey, 'id' | 'organization' | 'createdAt' | 'revokedAt'>;

const KEYS = `SELECT id, digest, name, scope, organization_id AS "organizationId", created_at AS "createdAt", created_by AS "createdBy",
  expires_at AS "expiresAt", revoked_at AS "revokedAt", is_anonymous AS "isAnonymous",
  (SELECT fields ->> 'key' FROM accounts WHERE id = k.organization_id) AS organization FROM api_keys k`;

/** The keys that were made at run time. Of a secret, only its digest is here. */
@Injectable()
export class KeyStore {
  constructor(private readonly database: Database) {}

  async withDigest(digest: string): Promise<StoredKey | undefined> {
    return (await this.database.sql<StoredKey>(`${KEYS} WHERE digest = $1`, [digest]))[0];
  }

  page(after: number, limit: number, organizationId?: number): Promise<StoredKey[]> {
    return this.database.sql(
      `${KEYS} WHERE id > $1 AND organization_id = coalesce($3, organization_id) ORDER BY id LIMIT $2`,
      [after, limit, organizationId],
    );
  }

  /** Answers with nothing if its organization has been erased. The lock makes an erasure in flight wait, and then revoke it. */
  async add(sql: Sql, key: NewKey): Promise<number | undefined> {
    const [added] = await sql<{ id: number }>(
      `INSERT INTO api_keys (id, created_at, organization_id, digest, name, scope, created_by, expires_at, is_anonymous)
       SELECT ${routine('new_id')}(), ${NOW_MS}, $1, $2, $3, $4, $5, $6, $7
       WHERE $1::bigint = 0 OR EXISTS (SELECT FROM accounts WHERE id = $1 AND NOT erased FOR KEY SHARE) RETURNING id`,
      [key.organizationId, key.digest, key.name, key.scope, key.createdBy, key.expiresAt, key.isAnonymous],
    );
    return added?.id;
  }

  /** Answers with its digest, if there is such a key. */
  async revoke(id: number): Promise<string | undefined> {
    const [key] = await this.database.sql<{ digest: string }>(
      `UPDATE api_keys SET revoked_at = coalesce(revoked_at, ${NOW_MS}) WHERE id = $1 RETURNING digest`,
      [id],
    );
    return key?.digest;
  }

  async noteUses(uses: Map<string, number>): Promise<void> {
    await this.database.sql(
      `INSERT INTO key_uses AS u SELECT * FROM unnest($1::text[], $2::bigint[]) ORDER BY 1
       ON CONFLICT (digest) DO UPDATE SET at = excluded.at WHERE u.at < excluded.at`,
      [[...uses.keys()], [...uses.values()]],
    );
  }

  async uses(digests: string[]): Promise<Map<string, number>> {
    const rows = await this.database.sql<{ digest: string; at: number }>(
      'SELECT digest, at FROM key_uses WHERE digest = ANY($1)',
      [digests],
    );
    return new Map(rows.map(({ digest, at }) => [digest, at]));
  }
}
