import { CodedError, type ErrorCode } from '../../errors.js';
import type { Fields } from '../domain/fields.js';
import { emailKey, numberKey, userNameKey } from '../domain/keys.js';

interface UniqueRule {
  field: keyof Fields;
  column: string;
  index: string;
  keyOf: (fields: Fields) => string | number | undefined;
  /** Otherwise it holds over all accounts, or all organizations. */
  isPerOrganization?: true;
  code: ErrorCode;
  refusal: string;
}

/** What no two accounts may share. Step 1 of append.sql has a line for each, and a migration its index. */
export const UNIQUE_RULES = [
  {
    field: 'email',
    column: 'email_key',
    index: 'accounts_email',
    keyOf: ({ email }) => email && emailKey(email),
    isPerOrganization: true,
    code: 'EMAIL_TAKEN',
    refusal: 'Another account has this email. Use another, or search with ?email=.',
  },
  {
    field: 'userName',
    column: 'user_name_key',
    index: 'accounts_user_name',
    keyOf: ({ userName }) => userName && userNameKey(userName),
    isPerOrganization: true,
    code: 'USER_NAME_TAKEN',
    refusal: 'Another account has this userName. Use another, or search with ?userName=.',
  },
  {
    field: 'accountNumber',
    column: 'account_number',
    index: 'accounts_number',
    keyOf: ({ accountNumber }) => accountNumber && numberKey(accountNumber),
    code: 'ACCOUNT_NUMBER_TAKEN',
    refusal: 'Another account has this accountNumber. Use another, or search with ?accountNumber=.',
  },
  {
    field: 'defaultAccount',
    column: 'default_for',
    index: 'accounts_default',
    keyOf: ({ defaultAccount, userId }) => (defaultAccount ? userId : undefined),
    code: 'DEFAULT_ACCOUNT_EXISTS',
    refusal: 'This userId has a default account already. Set defaultAccount to false on that one first.',
  },
  {
    field: 'key',
    column: 'organization_key',
    index: 'organizations_key',
    keyOf: ({ key }) => key?.toLowerCase(),
    code: 'ORGANIZATION_KEY_TAKEN',
    refusal: 'Another organization has this key, in some letter case. Use another.',
  },
  {
    field: 'externalId',
    column: 'customer_id',
    index: 'organizations_external_id',
    keyOf: ({ key, externalId }) => key && externalId,
    code: 'EXTERNAL_ID_TAKEN',
    refusal: 'Another organization has this externalId. Use another, or search with ?externalId=.',
  },
] as const satisfies readonly UniqueRule[];

export type UniqueColumns = Record<(typeof UNIQUE_RULES)[number]['column'], string | number | null>;

export class AlreadyTaken extends CodedError {
  constructor(readonly rule: UniqueRule) {
    super(rule.code, rule.refusal);
  }
}

export function uniqueColumns(fields: Fields): UniqueColumns {
  const columns: Partial<UniqueColumns> = {};
  for (const { column, keyOf } of UNIQUE_RULES) columns[column] = keyOf(fields) ?? null;
  return columns as UniqueColumns;
}

/** Each after its field's name, which keeps the rules apart. `organization` is the key of the account's. */
export function uniqueKeys(columns: UniqueColumns, organization = ''): string[] {
  return UNIQUE_RULES.filter(({ column }) => columns[column] !== null).map(
    (rule) => `${rule.field} ${'isPerOrganization' in rule ? organization.toLowerCase() : ''} ${columns[rule.column]}`,
  );
}

/** The refusal that an index stands for, if it is one of these. */
export function brokenRule(index: string | undefined): AlreadyTaken | undefined {
  const rule = UNIQUE_RULES.find((candidate) => candidate.index === index);
  return rule && new AlreadyTaken(rule);
}

export function keysOf(fields: Fields): string[] {
  return uniqueKeys(uniqueColumns(fields), fields.organization);
}
