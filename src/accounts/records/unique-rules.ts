import { CodedError, type ErrorCode } from '../../errors.js';
import type { Fields } from '../domain/fields.js';
import { emailKey, numberKey, userNameKey } from '../domain/keys.js';

interface UniqueRule {
  field: keyof Fields;
  column: string;
  index: string;
  keyOf: (fields: Fields) => string | number | undefined;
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
    code: 'EMAIL_TAKEN',
    refusal: 'Another account has this email. Use another, or search with ?email=.',
  },
  {
    field: 'userName',
    column: 'user_name_key',
    index: 'accounts_user_name',
    keyOf: ({ userName }) => userName && userNameKey(userName),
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

/** Each after its field's name, which keeps the rules apart. */
export function uniqueKeys(columns: UniqueColumns): string[] {
  return UNIQUE_RULES.filter(({ column }) => columns[column] !== null).map(
    ({ field, column }) => `${field} ${columns[column]}`,
  );
}

/** The refusal that an index stands for, if it is one of these. */
export function brokenRule(index: string | undefined): AlreadyTaken | undefined {
  const rule = UNIQUE_RULES.find((candidate) => candidate.index === index);
  return rule && new AlreadyTaken(rule);
}
