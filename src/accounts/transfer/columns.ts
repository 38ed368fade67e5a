import { StartupError } from '../../errors.js';
import { MOST_COLUMNS } from '../../files/row.js';
import { didYouMean } from '../../text/near-miss.js';
import type { Kind } from '../domain/names.js';
import { type Column, type ColumnTarget, knownAs, MAPPABLE, OWN_COLUMNS, plainName, SIGNS } from './column-names.js';

const SECRET =
  /password|passwort|passwd|userpass|^pass$|pwd|hash|digest|salt|token|secret|totp|^otp|mfa|credential|recoverycode|backupcode|activationkey|apikey/;

/** The user's `--map`s: for a column's name or its number from 1, what to read it as, or null for nothing. */
export class ColumnMap {
  private readonly given: { column: string; target: ColumnTarget | null }[];

  /** With `readsOrganization`, a column of that name is read too. Otherwise it is often just an employer's name. */
  constructor(
    pairs: string[],
    readonly kind: Kind = 'account',
    private readonly readsOrganization = false,
  ) {
    const mappable = MAPPABLE[kind];
    this.given = pairs.map((pair) => {
      const [, column = '', written] = /^(.+?)=(metadata\..+|[^=]*)$/s.exec(pair) ?? [];
      if (written === undefined) throw new StartupError(`--map ${pair}: expected COLUMN=FIELD.`);
      if (written.startsWith('metadata.')) return { column, target: written as ColumnTarget };
      const target = ['', 'nothing'].includes(written)
        ? null
        : mappable.find((field) => plainName(field) === plainName(written));
      if (target !== undefined) return { column, target };
      throw new StartupError(
        `--map ${pair}: the field must be one of ${mappable.join(', ')}, metadata.KEY, or nothing${didYouMean(written, mappable)}.`,
      );
    });
  }

  readonly recognise = (names: string[]): number => {
    const isMapped = (name: string): boolean =>
      name !== '' && this.given.some(({ column }) => !/^\d+$/.test(column) && plainName(column) === name);
    const known = names
      .slice(0, 2 * MOST_COLUMNS)
      .filter((name) => knownAs(name, this.kind) ?? isMapped(plainName(name)));
    const isSign = (name: string): boolean => SIGNS.some((sign) => knownAs(name, this.kind)?.target === sign);
    // "active" and "blocked" are as likely to be a row's status as a column's name.
    return known.every((name) => !isMapped(plainName(name)) && isSign(name)) ? 0 : known.length;
  };

  get paths(): string[] {
    return this.given.map(({ column }) => column);
  }

  /** Whether a column could be the creation time, which must be known before the others are. */
  mayBe(name: string, place: number, target: ColumnTarget): boolean {
    const mapped = this.given.some((pair) => pair.target === target && refersTo(pair.column, name, place));
    return mapped || knownAs(name, this.kind)?.target === target;
  }

  /** Chooses among `names`. Those in `filled` hold any value, and those in `worded` a status's name. */
  choose(names: string[], filled: Set<string>, worded: Set<string>): Column[] {
    const mapped = this.given.map(({ column, target }) => {
      const name =
        names.find((candidate) => candidate === column) ??
        names.find((candidate, place) => refersTo(column, candidate, place));
      if (name === undefined)
        throw new StartupError(`--map ${column}: the file has no such column${didYouMean(column, names)}.`);
      if (target && !SIGNS.includes(target) && SECRET.test(plainName(name)))
        throw new StartupError(`--map ${column}: passwords, tokens and secrets are never imported.`);
      return { name, target };
    });
    const chosen = mapped.filter((column): column is Column => column.target !== null);
    const twice = chosen.find(
      ({ target }, index) => !SIGNS.includes(target) && chosen.findIndex((other) => other.target === target) < index,
    );
    if (twice) throw new StartupError(`--map gives ${twice.target} two columns. Choose one.`);

    const isOwn = isOwnExport(names);
    const hasNumbers =
      chosen.some(({ target }) => target === 'accountNumber') ||
      names.some((name) => knownAs(name, this.kind)?.target === 'accountNumber');
    const candidates = names.flatMap((name) => {
      const plain = plainName(name);
      if (mapped.some((column) => column.name === name) || (isOwn && plain === 'id')) return [];
      // Usually it is part of a postal address.
      if (plain === 'state' && !worded.has(name)) return [];
      if (plain === 'userid' && (hasNumbers || isOwn)) return [{ name, target: 'userId' as const, rank: 0 }];
      const own = OWN_COLUMNS.find((target) => target.toLowerCase() === plain);
      if (own && (isOwn || (own === 'organization' && this.readsOrganization))) return [{ name, target: own, rank: 0 }];
      const known = knownAs(name, this.kind);
      return known ? [{ name, target: known.target, rank: known.rank + (filled.has(name) ? 0 : 100) }] : [];
    });
    for (const { name, target } of candidates.sort((a, b) => a.rank - b.rank)) {
      if (SIGNS.includes(target) || !chosen.some((column) => column.target === target)) chosen.push({ name, target });
    }
    return chosen.sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
  }
}

function refersTo(column: string, name: string, place: number): boolean {
  return /^\d+$/.test(column)
    ? Number(column) === place + 1
    : name === column || (plainName(name) !== '' && plainName(name) === plainName(column));
}

/** Our own export keeps its `id` to itself, and has JSON in three columns. */
export function isOwnExport(names: string[]): boolean {
  return ['lastmodified', 'timer', 'status'].every((own) => names.some((name) => plainName(name) === own));
}
