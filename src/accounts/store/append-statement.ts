import type { Account, NewEvent } from '../domain/account.js';
import { lookupKeys } from './account-row.js';
import type { IdempotencyKey } from './idempotency-store.js';
import { LEASE_END } from './workflow-store.js';

/** What an append does to the account's workflow. */
export type Work =
  /** The event's action has nothing to do. */
  | { kind: 'none' }
  /** The action joins the workflow. With a lease, this process runs it, unless earlier actions are waiting. */
  | { kind: 'add'; lease?: string }
  /** The event is the follow-up of the action at `sequence`, which it completes; `settle` also ends the workflow. */
  | { kind: 'advance' | 'settle'; lease: string; sequence: number };

export interface Append {
  /** The account with the event applied. */
  account: Account;
  event: NewEvent;
  work: Work;
  idempotency?: IdempotencyKey;
}

const COLUMNS = `last_modified, revision, sequence, status, lifecycle_sequence, erased, fields,
  email_key, full_name_key, last_name_key, account_number, user_id, default_for`;
const VALUES = '$1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13';

// A write that leaves the fields alone sends only the first five of these values.
const CHANGES = {
  create: `INSERT INTO accounts (id, created_at, ${COLUMNS}) VALUES (nextval('account_ids'), $1, ${VALUES})`,
  edit: `UPDATE accounts SET (${COLUMNS}) = (${VALUES})`,
  transition: `UPDATE accounts SET (last_modified, revision, sequence, status, lifecycle_sequence) = ($1, $2, $3, $4, $5)`,
};

/**
 * The whole append as one statement, so that it is atomic and takes one round trip. Each part takes its rows from
 * `account`, which has none if the row has moved on from the revision that was read: then nothing is written.
 * Only placeholders enter the text, so there are few distinct statements and each is prepared once.
 */
export function appendStatement({ account, event, work, idempotency }: Append): [string, unknown[]] {
  const change = event.sequence === 1 ? 'create' : event.data || account.erased ? 'edit' : 'transition';
  const values: unknown[] = [
    event.createdAt,
    account.revision,
    event.sequence,
    account.status,
    account.lifecycleSequence,
  ];
  if (change !== 'transition') {
    const keys = lookupKeys(account.fields);
    values.push(account.erased, account.fields, keys.email_key, keys.full_name_key, keys.last_name_key);
    values.push(keys.account_number, keys.user_id, keys.default_for);
  }
  const $ = (value: unknown): string => `$${values.push(value)}`;

  const parts: string[] = [];
  let condition = change === 'create' ? '' : `WHERE id = ${$(account.id)} AND revision = $2 - 1`;
  if (work.kind === 'advance' || work.kind === 'settle') {
    // Every write locks the account before its workflow. The other order would deadlock.
    const held = `account_id = (SELECT id FROM accounts ${condition} FOR NO KEY UPDATE)
      AND lease = ${$(work.lease)} AND next_sequence = ${$(work.sequence)}`;
    const step = `UPDATE workflows
      SET next_sequence = next_sequence + 1, last_sequence = $3, attempts = 0, last_error = NULL, due_at = ${LEASE_END}`;
    parts.push(
      `work AS (${work.kind === 'settle' ? 'DELETE FROM workflows' : step} WHERE ${held} RETURNING account_id)`,
    );
    condition = 'WHERE id = (SELECT account_id FROM work)';
  }
  parts.push(`
    account AS (${CHANGES[change]} ${condition} RETURNING id),
    event AS (
      INSERT INTO events (account_id, created_at, sequence, type, status, action, actor, reason, data)
      SELECT id, $1, $3, ${$(event.type)}, ${$(event.status)}, ${$(event.action)}, ${$(event.actor)},
        ${$(event.reason)}, ${$(event.data)}
      FROM account RETURNING id, account_id
    ),
    queued AS (INSERT INTO feed_queue SELECT id FROM event)`);
  if (work.kind === 'add') {
    parts.push(`work AS (
      INSERT INTO workflows (account_id, next_sequence, last_sequence, lease, due_at)
      SELECT id, $3, $3, ${$(work.lease)}, ${work.lease ? LEASE_END : 'now()'} FROM account
      ON CONFLICT (account_id) DO UPDATE SET last_sequence = $3 RETURNING lease
    )`);
  }
  if (idempotency) {
    parts.push(`remembered AS (
      INSERT INTO idempotency_keys (key, request, result)
      SELECT ${$(idempotency.key)}, ${$(idempotency.request)}, jsonb_build_object('accountId', account_id, 'eventId', id)
      FROM event
    )`);
  }
  const lease = work.kind === 'add' ? '(SELECT lease FROM work)' : 'NULL';
  return [`WITH ${parts.join(', ')} SELECT id, account_id AS "accountId", ${lease} AS lease FROM event`, values];
}
