import { hash, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Scope } from '../config/api-keys.js';
import { Database } from '../database/database.js';
import { NOW_MS } from '../database/fragments.js';

export const SESSION_MS = 8 * 3_600_000;

export interface Session {
  actor: string;
  scope: Scope;
  expiresAt: number;
}

/** Who is signed in to the console, and what they are called. Only a digest of a session's secret is stored. */
@Injectable()
export class SessionStore {
  constructor(private readonly database: Database) {}

  /** Answers with the new session's secret. */
  async begin(actor: string, scope: Scope, name: string | undefined): Promise<string> {
    const secret = randomBytes(32).toString('base64url');
    await this.database.sql(
      `WITH expired AS (DELETE FROM sessions WHERE expires_at < ${NOW_MS}),
         named AS (INSERT INTO actor_names SELECT $2, $4 WHERE $4::text IS NOT NULL ON CONFLICT (actor) DO UPDATE SET name = $4)
       INSERT INTO sessions VALUES ($1, $2, $3, ${NOW_MS} + ${SESSION_MS})`,
      [hash('sha256', secret), actor, scope, name],
    );
    return secret;
  }

  async find(secret: string): Promise<Session | undefined> {
    const [session] = await this.database.sql<Session>(
      `SELECT actor, scope, expires_at AS "expiresAt" FROM sessions WHERE digest = $1 AND expires_at > ${NOW_MS}`,
      [hash('sha256', secret)],
    );
    return session;
  }

  async end(secret: string): Promise<void> {
    await this.database.sql('DELETE FROM sessions WHERE digest = $1', [hash('sha256', secret)]);
  }

  names(): Promise<{ actor: string; name: string }[]> {
    return this.database.sql('SELECT actor, name FROM actor_names ORDER BY actor');
  }

  /** Removes the name, and ends every session. */
  async forget(actor: string): Promise<void> {
    await this.database.sql(
      'WITH ended AS (DELETE FROM sessions WHERE actor = $1) DELETE FROM actor_names WHERE actor = $1',
      [actor],
    );
  }
}
