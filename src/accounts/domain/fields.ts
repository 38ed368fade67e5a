import { isDeepStrictEqual } from 'node:util';
import type { Kind } from './names.js';

export interface Fields {
  firstName?: string;
  lastName?: string;
  email?: string;
  userName?: string;
  externalId?: string;
  userId?: number;
  accountNumber?: string;
  defaultAccount?: boolean;
  metadata?: Record<string, string>;
  /** What an identity provider sent beyond the fields above. Only SCIM and an import write it. */
  scim?: Record<string, unknown>;
  /** The key of the organization that an account is a member of. */
  organization?: string;
  /** An organization has these two, `externalId` and `metadata`. */
  key?: string;
  name?: string;
}

/** New values for whole fields. `null` removes one. */
export type FieldChanges = { [Name in keyof Fields]?: Fields[Name] | null };

/** A JSON merge patch, which reaches inside `metadata`. */
export type FieldPatch = Omit<FieldChanges, 'metadata'> & { metadata?: Record<string, string | null> | null };

export const FIELD_NAMES: Record<Kind, readonly (keyof Fields)[]> = {
  account: [
    'firstName',
    'lastName',
    'email',
    'userName',
    'externalId',
    'userId',
    'accountNumber',
    'defaultAccount',
    'metadata',
    'scim',
    'organization',
  ],
  organization: ['key', 'name', 'externalId', 'metadata'],
};

function merge<T extends object>(target: T, changes: object): T {
  const merged = { ...target, ...changes };
  if (!Object.values(merged).includes(null)) return merged;
  return Object.fromEntries(Object.entries(merged).filter(([, value]) => value !== null)) as T;
}

export function applyChanges(fields: Fields, changes: FieldChanges): Fields {
  return merge(fields, changes);
}

export function applyPatch(fields: Fields, patch: FieldPatch): Fields {
  return merge(fields, patch.metadata ? { ...patch, metadata: merge(fields.metadata ?? {}, patch.metadata) } : patch);
}

export function changesBetween(kind: Kind, before: Fields, after: Fields): FieldChanges {
  const changed = FIELD_NAMES[kind].filter((name) => !isDeepStrictEqual(before[name], after[name]));
  return Object.fromEntries(changed.map((name) => [name, after[name] ?? null]));
}
