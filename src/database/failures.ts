import { messageOf } from '../errors.js';

// Lost connection, lack of resources, shutdown or timeout, I/O; then deadlock, lock timeout, a demoted primary.
const PASSING_STATES = /^((08|53|57|58)\w{3}|40P01|55P03|25006)$/;
const SOCKET_ERRORS = /^(ECONN[A-Z]+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|ENOTFOUND|EAI_AGAIN)$/;
// The driver gives its own failures no code.
const DRIVER_MESSAGES =
  /^(Connection terminated|timeout exceeded when|timeout expired|Query read timeout)|not queryable/;

/** Tells a database that is down or overloaded from a fault in the program. */
export function isUnavailable(error: unknown): boolean {
  const code = error instanceof Error && 'code' in error ? String(error.code) : '';
  return PASSING_STATES.test(code) || SOCKET_ERRORS.test(code) || DRIVER_MESSAGES.test(messageOf(error));
}

/** The name of the unique index that refused a row, if that is what happened. */
export function violatedIndex(error: unknown): string | undefined {
  const { code, constraint } = error as { code?: string; constraint?: string };
  return code === '23505' ? constraint : undefined;
}
