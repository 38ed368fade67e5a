import { isDeepStrictEqual } from 'node:util';
import type { FieldError } from '../../errors.js';

export interface Fields {
  firstName?: string;
  lastName?: string;
  email?: string;
  userId?: number;
  accountNumber?: string;
  defaultAccount?: boolean;
  metadata?: Record<string, string>;
}

/** New values for whole fields. `null` removes one. */
export type FieldChanges = { [Name in keyof Fields]?: Fields[Name] | null };

/** A JSON merge patch, which reaches inside `metadata`. */
export type FieldPatch = Omit<FieldChanges, 'metadata'> & { metadata?: Record<string, string | null> | null };

export const FIELD_NAMES = [
  'firstName',
  'lastName',
  'email',
  'userId',
  'accountNumber',
  'defaultAccount',
  'metadata',
] as const;

export const MAX_METADATA_KEYS = 50;

const PERSON = ['firstName', 'lastName', 'email'] as const;
const NUMBERED = ['userId', 'accountNumber'] as const;

function merge<T extends object>(target: T, changes: object): T {
  const entries = Object.entries({ ...target, ...changes });
  return Object.fromEntries(entries.filter(([, value]) => value !== null)) as T;
}

export function applyChanges(fields: Fields, changes: FieldChanges): Fields {
  return merge(fields, changes);
}

export function applyPatch(fields: Fields, patch: FieldPatch): Fields {
  return merge(fields, patch.metadata ? { ...patch, metadata: merge(fields.metadata ?? {}, patch.metadata) } : patch);
}

export function changesBetween(before: Fields, after: Fields): FieldChanges {
  const changed = FIELD_NAMES.filter((name) => !isDeepStrictEqual(before[name], after[name]));
  return Object.fromEntries(changed.map((name) => [name, after[name] ?? null]));
}

/** The rules on an account as a whole, which a patch can break though each of its values is sound. */
export function shapeErrors(fields: FieldPatch): FieldError[] {
  const errors: FieldError[] = [];
  if (Object.keys(fields.metadata ?? {}).length > MAX_METADATA_KEYS) {
    errors.push({ field: 'metadata', message: `may have at most ${MAX_METADATA_KEYS} keys` });
  }
  const has = (name: keyof Fields): boolean => fields[name] !== undefined && fields[name] !== null;
  if (PERSON.every(has) || NUMBERED.every(has)) return errors;

  const begun = [PERSON, NUMBERED].filter((shape) => shape.some(has));
  const missing = (begun.length > 0 ? begun : [PERSON, NUMBERED]).flat().filter((name) => !has(name));
  const message = 'is missing: an account needs firstName, lastName and email, or userId and accountNumber';
  return [...missing.map((field) => ({ field, message })), ...errors];
}

/** The same for every letter case in every script. The round trip joins ß, ẞ and SS, which lowering alone does not. */
export function foldCase(text: string): string {
  return text.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFC');
}
