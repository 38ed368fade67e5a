/** Waits that are no settings. They stand together so that a test can shorten them, and need not sit them out. */
export const TIMEOUTS = {
  /** For a client to send its whole request. */
  requestMs: 10_000,
  /** The longest that a dead worker keeps an account from the others. */
  leaseMs: 10_000,
  /** A migration never pauses this long between two statements, so its process has vanished. */
  migrationSilenceMs: 30_000,
};
