import { log } from '../monitoring/log.js';
import type { Sql } from './database.js';
import { routine } from './routines.js';

/** Takes back what default privileges gave other roles, if a migration or a restore has made tables since the last time. */
export async function revokeDefaultGrants(sql: Sql, isMigrated: boolean): Promise<void> {
  const revoked = await sql<{ role: string }>(
    `SELECT DISTINCT role FROM ${routine('revoke_default_grants')}($1) role`,
    [isMigrated],
  );
  const roles = revoked.map(({ role }) => role).join(', ');
  if (roles)
    log.warn(`Default privileges had given ${roles} access to the accounts. That is revoked; GRANT gives it back`);
}
