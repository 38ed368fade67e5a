import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { query } from '../test/support/postgres.js';
import { ROOT } from '../test/support/programs.js';
import { table, verdict } from './report.js';
import { measureCommand } from './rig.js';
import { settleDown } from './seed.js';

/** The schema comes from the tests' dump of each released format. The accounts are copies of its first, with other names. */
export async function upgrade(rig) {
  const row = table('Migrating 1,000,000 accounts', 'From storage format', 'Seconds', 'Peak MB', 'Target');
  for (const format of ['1', '2']) {
    const DATABASE_URL = await rig.emptyDatabase();
    await query(DATABASE_URL, readFileSync(join(ROOT, `test/fixtures/format-${format}.sql`), 'utf8'));
    await query(
      DATABASE_URL,
      `INSERT INTO accounts SELECT copy.* FROM accounts a, generate_series(101, 1000100) AS n,
         LATERAL (SELECT 'F' || left(md5('F' || n), 8) AS first, 'L' || left(md5('L' || n), 8) AS last, left(md5(n::text), 16) || '@example.com' AS email) names,
         jsonb_populate_record(a, jsonb_build_object(
           'id', n, 'sequence', 3, 'lifecycle_sequence', 3, 'status', 'ACCOUNT_ACTIVE', 'timer', NULL,
           'fields', jsonb_build_object('firstName', first, 'lastName', last, 'email', email),
           'email_key', email, 'first_name_key', lower(first || ' ' || last), 'last_name_key', lower(last),
           'account_number', NULL, 'user_id', NULL, 'default_for', NULL, 'user_name_key', NULL
         )) copy WHERE a.id = 1;
       INSERT INTO events (account_id, created_at, sequence, type, status, action, actor, data${format > 1 ? ', timer' : ''})
       SELECT a.id, e.sequence, e.sequence, e.type, e.status, e.action, e.actor, CASE WHEN e.sequence = 1 THEN fields END${format > 1 ? ', NULL' : ''}
       FROM accounts a, events e WHERE a.id > 100 AND e.account_id = 1 AND e.sequence <= 3 ORDER BY a.id, e.sequence`,
    );
    await settleDown(DATABASE_URL);
    const { seconds, peak } = await measureCommand(['migrate'], { DATABASE_URL });
    row(format, seconds, peak, verdict(peak < 300, 'under 300 MB'));
  }
}
