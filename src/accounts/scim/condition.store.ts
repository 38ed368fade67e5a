import { emailKey, foldCase, numberKey, userNameKey } from '../domain/keys.js';
import type { Bind } from '../search/account-filter.store.js';

type Value = string | number | boolean;

/** A SCIM filter that has been checked. The parts of a list's elements stand only inside `some`. */
export type Condition =
  | { op: 'and' | 'or'; of: Condition[] }
  | { op: 'not'; of: Condition }
  | { op: 'some'; list: string; of: Condition }
  | { op: 'pr'; field: Field }
  | { op: keyof typeof OPERATORS; field: Field; value: Value };

/** An attribute that has no column, and is kept in the field `scim`. In a list, the path starts at its element. */
export interface Kept {
  path: string[];
  isInList: boolean;
  isBoolean: boolean;
  caseExact?: true;
}

interface Column {
  sql: string;
  /** How the column's values were folded, if they were. */
  key?: (text: string) => string;
  /** They are folded by PostgreSQL, whose idea of letter case depends on its locale. */
  isLowered?: boolean;
  /** An equality that an index can answer. */
  equals?: (text: string, bind: Bind, organizationId: number) => string;
}

const OPERATORS = {
  eq: (column: string, value: string) => `${column} = ${value}`,
  gt: (column: string, value: string) => `${column} > ${value}`,
  ge: (column: string, value: string) => `${column} >= ${value}`,
  lt: (column: string, value: string) => `${column} < ${value}`,
  le: (column: string, value: string) => `${column} <= ${value}`,
  co: (column: string, value: string) => `strpos(${column}, ${value}) > 0`,
  sw: (column: string, value: string) => `starts_with(${column}, ${value})`,
  ew: (column: string, value: string) => `starts_with(reverse(${column}), reverse(${value}))`,
};

const idIn = (column: string): Column => ({
  sql: `CAST(${column} AS text) COLLATE "C"`,
  equals: (id, bind) => (/^[1-9]\d{0,15}$/.test(id) ? `${column} = ${bind(id)}` : 'false'),
});

// The lists that are tables of their own, and how each is joined to its user or its group.
const JOINED: Partial<Record<string, string>> = {
  groups: 'groups g WHERE g.id = ANY(a.groups) AND g.name_key IS NOT NULL',
  members: 'group_members m WHERE m.group_id = g.id',
};

const COLUMNS = {
  id: idIn('a.id'),
  userName: {
    sql: 'coalesce(a.user_name_key, a.email_key, lower(a.account_number))',
    key: userNameKey,
    equals: (name, bind, organizationId) => hasUserName(name.trim(), bind, organizationId),
  },
  email: { sql: 'a.email_key', key: emailKey },
  externalId: { sql: 'a.external_id' },
  name: { sql: `coalesce(a.first_name_key, a.last_name_key, a.fields #>> '{scim,name}')` },
  'name.givenName': { sql: 'a.first_name_key', key: foldCase },
  'name.familyName': { sql: 'a.last_name_key', key: foldCase },
  'emails.value': { sql: 'e.value COLLATE "C"', key: emailKey },
  'emails.type': { sql: `nullif(e.type, '') COLLATE "C"`, key: foldCase },
  'emails.primary': { sql: 'e."primary"' },
  'emails.display': { sql: 'e.display COLLATE "C"', key: foldCase },
  active: { sql: `(a.status <> 'ACCOUNT_ARCHIVED')` },
  'meta.created': { sql: 'a.created_at' },
  'meta.lastModified': { sql: 'a.last_modified' },
  'groups.value': idIn('g.id'),
  'groups.display': { sql: 'g.name_key', key: userNameKey },
  'group.id': idIn('g.id'),
  'group.displayName': { sql: 'g.name_key', key: userNameKey },
  'group.externalId': { sql: 'g.external_id' },
  'group.members.value': idIn('m.account_id'),
  'group.meta.created': { sql: 'g.created_at' },
  'group.meta.lastModified': { sql: 'g.last_modified' },
} satisfies Record<string, Column>;

type Field = keyof typeof COLUMNS | Kept;

export function isColumn(name: string): name is keyof typeof COLUMNS {
  return Object.hasOwn(COLUMNS, name);
}

function columnOf(field: Field, bind: Bind): Column {
  if (typeof field === 'string') return COLUMNS[field];
  const text = `(${field.isInList ? 'element' : `(a.fields -> 'scim')`} #>> ${bind(field.path)})`;
  if (field.isBoolean) return { sql: `(${text} = 'true')` };
  return { sql: `${field.caseExact ? text : `lower(${text})`} COLLATE "C"`, isLowered: !field.caseExact };
}

/** A real user name hides a stand-in that has come to equal it, since a provider expects one answer. */
function hasUserName(name: string, bind: Bind, organizationId: number): string {
  const key = bind(userNameKey(name));
  return `(a.user_name_key = ${key}
    OR a.user_name_key IS NULL AND NOT EXISTS (SELECT FROM accounts WHERE user_name_key = ${key} AND organization_id = ${bind(organizationId)})
      AND (a.email_key = ${bind(emailKey(name))} OR a.email_key IS NULL AND a.account_number = ${bind(numberKey(name))}))`;
}

/** A condition on `accounts a` or `groups g`, among those of one organization. */
export function sqlOf(condition: Condition, bind: Bind, organizationId: number): string {
  const inner = (part: Condition): string => sqlOf(part, bind, organizationId);
  switch (condition.op) {
    case 'and':
    case 'or':
      return `(${condition.of.map(inner).join(` ${condition.op} `)})`;
    case 'not':
      // Also true where the attribute is absent, which NOT would leave unknown.
      return `(${inner(condition.of)}) IS NOT TRUE`;
    case 'some':
      if (JOINED[condition.list]) return `EXISTS (SELECT FROM ${JOINED[condition.list]} AND ${inner(condition.of)})`;
      if (condition.list !== 'emails')
        return `EXISTS (SELECT FROM jsonb_path_query(a.fields, CAST(${bind(`$.scim.${condition.list}[*]`)} AS jsonpath)) element WHERE ${inner(condition.of)})`;
      return `(${candidates(condition.of, bind)} AND EXISTS (
        SELECT FROM jsonb_to_recordset(coalesce(a.emails, jsonb_build_array(jsonb_build_object('value', a.email_key, 'type', 'work', 'primary', true))))
          AS e (value text, type text, "primary" boolean, display text)
        WHERE e.value IS NOT NULL AND ${inner(condition.of)}))`;
    case 'pr':
      return `${columnOf(condition.field, bind).sql} IS NOT NULL`;
    default: {
      const { sql, key, isLowered, equals } = columnOf(condition.field, bind);
      const { op, value } = condition;
      if (typeof value !== 'string') return OPERATORS[op](sql, bind(value));
      if (isLowered) return OPERATORS[op](sql, `lower(${bind(value)})`);
      return op === 'eq' && equals
        ? equals(value, bind, organizationId)
        : OPERATORS[op](sql, bind(key ? key(value) : value));
    }
  }
}

/** Where a condition needs one address, the indexes name the few accounts that can have it. */
function candidates(condition: Condition, bind: Bind): string {
  if (condition.op === 'and' || condition.op === 'or')
    return `(${condition.of.map((part) => candidates(part, bind)).join(` ${condition.op} `)})`;
  if (condition.op !== 'eq' || condition.field !== 'emails.value') return 'true';
  const value = emailKey(String(condition.value));
  return `(a.email_key = ${bind(value)} OR a.emails @> ${bind(JSON.stringify([{ value }]))})`;
}
