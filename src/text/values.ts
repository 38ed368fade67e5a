// Checks of single values, which say what is wrong or else nothing. Bodies, queries and imported files share them.

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The member at a path with dots. A number in it stands for a place in a list. */
export function valueAt(value: unknown, path: string): unknown {
  return path
    .split('.')
    .reduce(
      (outer, key) =>
        typeof outer === 'object' && outer !== null && Object.hasOwn(outer, key)
          ? (outer as Record<string, unknown>)[key]
          : undefined,
      value,
    );
}

export function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(levels - 1, member));
}

/**
 * Normalising a run of combining marks takes time by the square of its length. A long text with such a run is over
 * the limit of every field that is compared, and is left as it is.
 */
export function normalized(text: string, form = 'NFC'): string {
  return text.length > 2000 && /[\p{M}\uff9e\uff9f]{64}/u.test(text) ? text : text.normalize(form);
}

export function tidy<T>(value: T): T | string {
  return typeof value === 'string' ? normalized(value.trim()) : value;
}

export function digitsAsNumber(value: unknown): unknown {
  return typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
}

/** Length is in characters, not UTF-16 units. PostgreSQL can store neither NUL nor half a surrogate pair. */
export function textFault(value: unknown, min: number, max: number): string | undefined {
  if (typeof value !== 'string') return 'must be a string';
  if (value.includes('\0') || !value.isWellFormed()) return 'must not hold NUL or an unpaired surrogate';
  const length = value.length > max ? Array.from(value.slice(0, 2 * max + 1)).length : value.length;
  return length < min || length > max ? `must have ${min} to ${max} characters` : undefined;
}

export function integerFault(value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): string | undefined {
  const fits = typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max;
  return fits ? undefined : `must be a whole number from ${min} to ${max}`;
}

export function choiceFault(value: unknown, choices: readonly string[]): string | undefined {
  return choices.some((choice) => choice === value) ? undefined : `must be one of ${choices.join(', ')}`;
}
