import type { ClientBase } from 'pg';
import { TIMEOUTS } from '../config/timeouts.js';

const ownSessions = new WeakSet<ClientBase>();

/**
 * A pooler such as PgBouncer hands its server connections from client to client, with whatever was left on them. It
 * gives itself away by announcing a process id that is not the server's. Only a direct connection gets settings.
 */
export async function openSession(client: ClientBase): Promise<void> {
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  if (rows[0]?.pid !== (client as ClientBase & { processID: number }).processID) return;
  await client.query(
    `SET statement_timeout = ${TIMEOUTS.statementMs}; SET default_transaction_isolation = 'read committed'; SET jit = off`,
  );
  ownSessions.add(client);
}

/** Whether settings and prepared statements stay on this connection, and reach nobody else. */
export function isOwnSession(client: ClientBase): boolean {
  return ownSessions.has(client);
}
