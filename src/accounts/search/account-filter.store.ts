import { NOW_MS } from '../../database/fragments.js';
import { emailKey, numberKey, userNameKey } from '../domain/keys.js';
import { type CommandName, type Kind, qualified, type Status } from '../domain/names.js';
import { searchPhrases } from '../domain/search.js';
import { patternsOf } from './search.store.js';

/** What the list, and a job, may select by. */
export interface AccountFilter {
  status?: Status[];
  ids?: number[];
  email?: string;
  domain?: string;
  userName?: string;
  externalId?: string;
  userId?: number;
  accountNumber?: string;
  q?: string;
  metadata?: Record<string, string>;
  organizationId?: number;
  group?: number;
  hold?: string;
  workflow?: 'failed' | 'running';
  timer?: 'set' | 'overdue';
  createdBefore?: number;
  createdSince?: number;
  seenBefore?: number;
  dueBefore?: number;
  dueSince?: number;
  dueCommand?: CommandName;
}

/** Answers with the placeholder for a value. Nothing else from a request gets into the SQL. */
export type Bind = (value: unknown) => string;

/** The filter as a condition on `accounts a`. */
export function conditionFor(kind: Kind, filter: AccountFilter, bind: Bind): string {
  const when = <Value>(value: Value | undefined, sql: (value: Value) => string): string[] =>
    value === undefined || value === '' ? [] : [sql(value)];
  const { dueBefore, dueSince, dueCommand } = filter;
  return [
    kind === 'account' ? `a.kind = 'account'` : `a.kind = 'organization'`,
    // An erasure that another system has failed to follow must not drop out of sight.
    ...(filter.workflow === 'failed' ? [] : ['NOT a.erased']),
    ...when(filter.status, (statuses) => `a.status = ANY(${bind(statuses)})`),
    ...when(filter.ids, (ids) => `a.id = ANY(${bind(ids)})`),
    ...when(filter.email, (email) => `a.email_key = ${bind(emailKey(email))}`),
    ...when(
      filter.domain,
      (domain) => `split_part(a.email_key, '@', -1) = ${bind(emailKey(`@${domain.replace(/^@/, '')}`).slice(1))}`,
    ),
    // A + that was not escaped arrives as a space, and a user name may hold either.
    ...when(
      filter.userName,
      (name) => `a.user_name_key = ANY(${bind([name, name.replace(/ (?=.*@)/g, '+')].map(userNameKey))})`,
    ),
    ...when(filter.externalId, (id) => `${kind === 'account' ? 'a.external_id' : 'a.customer_id'} = ${bind(id)}`),
    ...when(filter.userId, (id) => `a.user_id = ${bind(id)}`),
    ...when(filter.accountNumber, (number) => `a.account_number = ${bind(numberKey(number))}`),
    ...when(filter.q, (q) => `a.search_words LIKE ALL(${bind(patternsOf(searchPhrases(q)))})`),
    ...when(filter.metadata, (metadata) => `a.fields @> ${bind(JSON.stringify({ metadata }))}`),
    ...when(filter.organizationId, (id) => membersOf(id, bind)),
    ...when(filter.group, (id) => `a.id IN (SELECT account_id FROM group_members WHERE group_id = ${bind(id)})`),
    ...when(filter.hold, (name) => `a.holds <> '{}'${name === 'any' ? '' : ` AND ${bind(name)} = ANY(a.holds)`}`),
    ...when(
      filter.workflow,
      (state) =>
        `a.id IN (SELECT account_id FROM workflows WHERE ${state === 'failed' ? 'due_at IS NULL' : 'due_at IS NOT NULL AND next_sequence <= last_sequence'})`,
    ),
    ...when(
      filter.timer,
      (state) =>
        `a.id IN (SELECT account_id FROM timers WHERE NOT is_reminder${state === 'overdue' ? ` AND NOT is_held AND at <= ${NOW_MS}` : ''})`,
    ),
    ...when(filter.createdBefore, (time) => `a.created_at < ${bind(time)}`),
    ...when(filter.createdSince, (time) => `a.created_at >= ${bind(time)}`),
    ...when(
      filter.seenBefore,
      (time) => `coalesce((SELECT at FROM last_seen WHERE account_id = a.id), a.created_at) < ${bind(time)}`,
    ),
    ...when(dueBefore ?? dueSince ?? dueCommand, () => {
      // An idle timer's row is moved only from day to day, so the last visit decides.
      const time = bind(dueBefore ?? Number.MAX_SAFE_INTEGER);
      return `a.id IN (SELECT account_id FROM timers t WHERE NOT is_held AND at < ${time}
        AND ${dueSince === undefined ? 'true' : `greatest(at, (SELECT s.at FROM last_seen s WHERE s.account_id = t.account_id) + idle_ms) >= ${bind(dueSince)}`}
        AND ${dueCommand ? `command = ${bind(qualified(kind, dueCommand))}` : 'NOT is_reminder'}
        AND NOT EXISTS (SELECT FROM last_seen s WHERE s.account_id = t.account_id AND s.at + idle_ms >= ${time}))`;
    }),
  ].join(' AND ');
}

/**
 * As a range, and not an equality: the planner then takes the members' own index, and does not walk everybody's accounts
 * by id in the hope that a large organization's come soon. A page must then be ordered by the organization, and then by id.
 */
export function membersOf(organizationId: number, bind: Bind): string {
  if (organizationId === 0) return 'a.organization_id = 0';
  return `a.organization_id <> 0 AND a.organization_id BETWEEN ${bind(organizationId)} AND ${bind(organizationId)}`;
}

/** A binder for one of TypeORM's queries, which has named parameters. */
export function binderOf(query: { setParameter: (name: string, value: unknown) => unknown }): Bind {
  let count = 0;
  return (value) => {
    query.setParameter(`v${++count}`, value);
    return `:v${count}`;
  };
}

/** A binder for plain SQL, with the values that it has been given. */
export function binder(...values: unknown[]): { values: unknown[]; bind: Bind } {
  return { values, bind: (value) => `$${values.push(value)}` };
}
