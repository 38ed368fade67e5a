import { didYouMean } from '../../text/near-miss.js';
import { DURATION_FORMS, durationMs } from '../../text/time.js';
import { integerFault, isObject } from '../../text/values.js';

export type Path = (string | number)[];

export class FileFault extends Error {
  constructor(
    message: string,
    readonly path: Path,
  ) {
    super(message);
  }
}

/** A value in the workflow file, with its place there, so that a fault can name the key and the line. */
export class Entry {
  constructor(
    readonly value: unknown,
    readonly path: Path = [],
  ) {}

  get key(): string {
    return String(this.path.at(-1));
  }

  get where(): string {
    return this.path.filter((step) => typeof step === 'string').join('.') || 'the top level';
  }

  get isGiven(): boolean {
    return this.value !== undefined;
  }

  fault(cause: string): FileFault {
    return new FileFault(`${this.where}: ${cause}`, this.path);
  }

  at(key: string): Entry {
    const value = isObject(this.value) && Object.hasOwn(this.value, key) ? this.value[key] : undefined;
    return new Entry(value, [...this.path, key]);
  }

  /** The entries of a mapping, which may be empty. With `keys`, any other is a fault. */
  members(keys?: readonly string[]): Entry[] {
    if (this.value === null || this.value === undefined) return [];
    const expected = keys ? `; expected ${keys.length > 1 ? 'one of ' : ''}${keys.join(', ')}` : '';
    if (!isObject(this.value))
      throw new FileFault(`${this.where} must be a mapping${expected && `${expected} as key`}`, this.path);
    const members = Object.keys(this.value).map((key) => this.at(key));
    const unknown = keys && members.find(({ key }) => !keys.includes(key));
    if (!unknown) return members;
    // In a flow mapping, `{ http:https://… }` is one key, and may hold a secret.
    const key = unknown.key.replace(/:.+/, ':…');
    const hint = key === unknown.key ? didYouMean(key, keys) : ' (put a space after the colon)';
    throw new FileFault(`${this.where} has the unknown key "${key}"${expected}${hint}`, unknown.path);
  }

  /** The items of a list, or the value alone. */
  items(): Entry[] {
    return Array.isArray(this.value) ? this.value.map((item, index) => new Entry(item, [...this.path, index])) : [this];
  }

  integer(min: number, max: number): number | undefined {
    if (!this.isGiven || !integerFault(this.value, min, max)) return this.value as number | undefined;
    const isQuoted = typeof this.value === 'string' && /^\s*\d+\s*$/.test(this.value);
    throw this.fault(
      isQuoted
        ? 'the number is in quotes, which makes it text; remove them'
        : `expected a whole number from ${min} to ${max}`,
    );
  }

  duration(): number {
    const ms = durationMs(this.value);
    if (!ms) throw this.fault(`expected ${DURATION_FORMS}`);
    return ms;
  }

  /** Its own key, as the name of a command, a brake or the like. */
  name(written: unknown = this.key): string {
    if (typeof written === 'string' && /^[a-z][\w-]{0,63}$/i.test(written)) return written;
    throw this.fault('expected a name of up to 64 letters, digits, - and _, starting with a letter');
  }

  /** Throws unless it has each of these keys. */
  needs(...keys: string[]): void {
    const missing = keys.filter((key) => !this.at(key).isGiven);
    if (missing.length > 0) throw this.fault(`needs ${missing.join(' and ')}`);
  }

  /** The same as `items`, for a value that may be left out but not be empty. */
  list(): Entry[] {
    if (Array.isArray(this.value) && this.value.length === 0)
      throw this.fault('expected a value, or a list that is not empty');
    return this.isGiven ? this.items() : [];
  }

  oneOf<T>(choices: readonly T[], cause = 'is not possible here'): T | undefined {
    if (!this.isGiven || choices.includes(this.value as T)) return this.value as T | undefined;
    const names = choices.map(String);
    const hint = names.includes(this.value as string) ? ' (without quotes)' : didYouMean(this.value, names);
    throw this.fault(`${JSON.stringify(this.value)} ${cause}; expected ${names.join(' or ')}${hint}`);
  }
}
