/** Waits that are no settings. They stand together so that a test can shorten them, and need not sit them out. */
export const TIMEOUTS = {
  /** For a client to send its whole request. */
  requestMs: 10_000,
  /** For one of the pool's connections to come free. */
  connectionMs: 2000,
  /** The server gives up before the client does, so that a write answered with 503 is not applied later. */
  statementMs: 2500,
  /** The longest that a dead worker keeps an account from the others. */
  leaseMs: 10_000,
  /** A migration never pauses this long between two statements, so its process has vanished. */
  migrationSilenceMs: 30_000,
};

/** For a process that answers no requests: one stall of the database should not end an hour's import. */
export const PATIENT_TIMEOUTS = { connectionMs: 30_000, statementMs: 30_000 };
