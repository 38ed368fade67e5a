import { Injectable } from '@nestjs/common';
import { Database, rowsAsJson } from '../../database/database.js';
import { batched } from '../../scheduling/batched.js';
import type { Account } from '../domain/account.js';
import { ACCOUNT_COLUMNS } from '../records/entities.js';
import { LOOKUP_FIELDS, type LookupField } from '../records/lookup-keys.js';
import { ownFirst } from '../search/account-list.store.js';

/** One field's value, and perhaps the key of the organization to look in. */
export interface Lookup {
  field: LookupField;
  value: string;
  organization?: string;
}

export type Question = { field: 'id'; value: number; organization?: string } | Lookup;

/** Whether the account is what a lookup asks for, as far as the account alone can tell. */
export function fits({ field, value, organization }: Lookup, { fields }: Account): boolean {
  const [held, { keyOf }] = [fields[field], LOOKUP_FIELDS[field]];
  const isWithin =
    organization?.toLowerCase() === fields.organization?.toLowerCase() || (!organization && field === 'accountNumber');
  return isWithin && held !== undefined && (held === value || keyOf(held) === keyOf(value));
}

@Injectable()
export class AccessStore {
  private readonly finders = new Map(
    Object.keys(LOOKUP_FIELDS).map((field) => [field, batched((lookups: Lookup[]) => this.findAll(lookups))]),
  );

  constructor(private readonly database: Database) {}

  /**
   * At most two. Without an organization, only an account number reaches members: a customer chooses its users' other
   * fields, and must not be able to shadow anyone else's.
   */
  async find(lookup: Lookup): Promise<Account[]> {
    return ownFirst((await this.finders.get(lookup.field)?.(lookup)) ?? [], { [lookup.field]: lookup.value });
  }

  private async findAll(lookups: Lookup[]): Promise<Account[][]> {
    const { field } = lookups[0] as Lookup;
    const { column, keyOf } = LOOKUP_FIELDS[field];
    const within = `organization_id = CASE WHEN home IS NULL THEN 0 ELSE (SELECT id FROM accounts WHERE organization_key = home) END`;
    const rows = await rowsAsJson<Account & { place: number }>(
      this.database.sql,
      `SELECT place, ${ACCOUNT_COLUMNS} FROM unnest($1::text[], $2::text[]) WITH ORDINALITY wanted (key, home, place), LATERAL (
         SELECT * FROM accounts WHERE ${column} = key AND ${field === 'accountNumber' ? `(home IS NULL OR ${within})` : within} LIMIT 2
       ) a`,
      [lookups.map(({ value }) => keyOf(value)), lookups.map(({ organization }) => organization?.toLowerCase())],
    );
    const found = lookups.map((): Account[] => []);
    for (const { place, ...account } of rows) found[place - 1]?.push(account);
    return found;
  }
}
