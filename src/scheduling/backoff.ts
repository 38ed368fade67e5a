const LONGEST_MS = 3_600_000;

/** The wait after this many failed attempts. Jitter keeps accounts that failed together from retrying together. */
export function backoff(firstMs: number, failed: number, chance: number): number {
  return Math.min(firstMs * 2 ** Math.min(failed - 1, 32) * (1 + chance / 4), LONGEST_MS);
}
