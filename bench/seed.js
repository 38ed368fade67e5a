import { query } from '../test/support/postgres.js';

/** Names are hashes, so that prefixes are spread evenly. */
const SEEDED = {
  firstName: `'F' || left(md5('f' || id), 8)`,
  lastName: `'L' || left(md5('l' || id), 8)`,
  email: `md5(id::text) || '@example.com'`,
};

/** Stores what the service would have for accounts 1 to `count`, each with the first `events` events of a sign-up. */
export async function seed(url, count, events) {
  await query(
    url,
    `CREATE TEMP TABLE steps AS SELECT * FROM (VALUES
       (1, 'ACCOUNT_CREATED', 'ACCOUNT_PENDING', 'accountCreated'),
       (2, 'ACCOUNT_CONFIRMED', 'ACCOUNT_CONFIRMED', 'accountConfirmed'),
       (3, 'ACCOUNT_ACTIVATED', 'ACCOUNT_ACTIVE', 'accountActivated')) AS t (sequence, type, status, action) LIMIT ${events};
     INSERT INTO accounts
     SELECT id, 1, ${events}, ${events}, ${events}, ${events}, false, '${events === 1 ? 'ACCOUNT_CREATED' : 'ACCOUNT_ACTIVE'}',
       jsonb_build_object('firstName', first, 'lastName', last, 'email', email, 'userId', id / 2 + 1, 'accountNumber', 'N' || id),
       email, lower(first || ' ' || last), lower(last), 'N' || id, id / 2 + 1
     FROM generate_series(1, ${count}) AS id,
       LATERAL (SELECT ${SEEDED.firstName} AS first, ${SEEDED.lastName} AS last, ${SEEDED.email} AS email) AS names;
     INSERT INTO events (account_id, created_at, sequence, type, status, action, actor, data)
     SELECT id, s.sequence, s.sequence, type, s.status, action, 'seed', CASE WHEN s.sequence = 1 THEN fields END
     FROM accounts, steps s ORDER BY id, s.sequence;
     INSERT INTO feed SELECT id, id FROM events;
     SELECT setval('account_ids', ${count})`,
  );
}

/** Gives the accounts that match `where` a workflow at their last event. A `dueAt` of NULL is a failed one. */
export async function seedWorkflows(url, where, dueAt) {
  await query(url, `INSERT INTO workflows SELECT id, ${dueAt}, sequence, sequence FROM accounts WHERE ${where}`);
}

export async function settleDown(url) {
  await query(url, 'VACUUM ANALYZE');
  await query(url, 'CHECKPOINT');
}
