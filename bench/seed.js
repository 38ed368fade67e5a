import { hash } from 'node:crypto';
import pg from 'pg';
import { rowOf } from '../dist/src/accounts/records/account-row.js';
import { query } from '../test/support/postgres.js';

export const md5 = (text) => hash('md5', String(text));

/** Names are hashes, so that prefixes are spread evenly. */
export function seededFields(id) {
  const [firstName, lastName] = ['F', 'L'].map((initial) => initial + md5(initial + id).slice(0, 8));
  const email = `${md5(id).slice(0, 16)}@example.com`;
  return { firstName, lastName, email, userName: `u${id}`, userId: Math.floor(id / 2) + 1, accountNumber: `N${id}` };
}

/** Stores what the service would have for accounts 1 to `count`, each with the first `events` events of a sign-up. `own` changes each. */
export async function seed(url, count, events, timer = null, own = () => ({})) {
  const status = events === 1 ? 'ACCOUNT_CREATED' : 'ACCOUNT_ACTIVE';
  const state = {
    status,
    timer,
    erased: false,
    schedule: null,
    organizationId: 0,
    holds: [],
    groups: [],
    revision: events,
    sequence: events,
    lifecycleSequence: events,
  };
  const client = new pg.Client(url);
  await client.connect();
  let storing;
  for (let first = 1; first <= count; first += 2000) {
    const ids = Array.from({ length: Math.min(2000, count - first + 1) }, (_, index) => first + index);
    const rows = JSON.stringify(
      ids.map((id) => {
        const account = {
          ...state,
          id,
          createdAt: id * 10 + 1,
          lastModified: id * 10 + events,
          fields: seededFields(id),
        };
        Object.assign(account, own(account));
        return { ...rowOf(account), email_twin: 0, number_twin: 0 };
      }),
    );
    await storing;
    storing = client.query('INSERT INTO accounts SELECT * FROM json_populate_recordset(NULL::accounts, $1)', [rows]);
  }
  await storing;
  await client.query(
    `INSERT INTO events (account_id, created_at, sequence, type, status, action, actor, data, timer, organization_id, organization, cause)
     SELECT id, id * 10 + s.sequence, s.sequence, type, s.status, action, CASE WHEN s.sequence = 1 THEN 'desk-' || id % 100 ELSE 'workflow' END,
       CASE WHEN s.sequence = 1 THEN fields END, CASE WHEN s.sequence = ${events} THEN timer END,
       nullif(organization_id, 0), fields ->> 'organization',
       jsonb_build_object('requestId', md5(id::text)::uuid) || CASE WHEN s.sequence = 1 THEN '{"source": "request"}'
         ELSE jsonb_build_object('source', 'workflow', 'follows', s.sequence - 1) END
     FROM accounts, (VALUES
       (1, 'ACCOUNT_CREATED', 'ACCOUNT_PENDING', 'accountCreated'),
       (2, 'ACCOUNT_CONFIRMED', 'ACCOUNT_CONFIRMED', 'accountConfirmed'),
       (3, 'ACCOUNT_ACTIVATED', 'ACCOUNT_ACTIVE', 'accountActivated') LIMIT ${events}) AS s (sequence, type, status, action)
     WHERE kind = 'account' ORDER BY id, s.sequence;
     INSERT INTO feed SELECT id, id FROM events;
     SELECT setval('account_ids', ${count})`,
  );
  await client.end();
}

/** Gives the accounts that match `where` a workflow at their last event. A `dueAt` of NULL is a failed one. */
export async function seedWorkflows(url, where, dueAt) {
  await query(url, `INSERT INTO workflows SELECT id, ${dueAt}, sequence, sequence FROM accounts WHERE ${where}`);
}

export async function settleDown(url) {
  await query(url, 'VACUUM ANALYZE');
  await query(url, 'CHECKPOINT');
}
