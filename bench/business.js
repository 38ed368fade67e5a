import { rowOf } from '../dist/src/accounts/records/account-row.js';
import { query } from '../test/support/postgres.js';
import { httpServer } from '../test/support/servers.js';
import { lifecycleFile } from '../test/support/service.js';
import { seed, settleDown } from './seed.js';

const DAY = 86_400_000;
const WARNINGS = [7, 3, 1];
const IDLE = { command: 'suspend', afterMs: 90 * DAY, reminders: [] };

/** Every fifth account is in the organization `o0`, and the others are spread over the rest. */
export const companyOf = (id, size) => (id % 5 === 0 ? 0 : 1 + (id % (size / 100 - 1)));

/**
 * A service with `size` accounts in a hundredth as many organizations. Each account waits for a timer, three reminders and
 * an idle timer. A twentieth of them are in one group.
 */
export async function startBusiness(rig, size) {
  const [DATABASE_URL, now, group] = [await rig.migratedDatabase(), Date.now(), 2 * size];
  const organizations = Array.from({ length: size / 100 }, (_, n) => ({
    ...rowOf({
      id: size + 1 + n,
      createdAt: 1,
      lastModified: 1,
      revision: 1,
      sequence: 1,
      lifecycleSequence: 1,
      erased: false,
      status: 'ORGANIZATION_ACTIVE',
      fields: { key: `o${n}` },
      organizationId: 0,
      holds: [],
      groups: [],
    }),
    email_twin: 0,
    number_twin: 0,
  }));
  await query(DATABASE_URL, 'INSERT INTO accounts SELECT * FROM json_populate_recordset(NULL::accounts, $1)', [
    JSON.stringify(organizations),
  ]);
  await query(
    DATABASE_URL,
    `INSERT INTO events (account_id, created_at, sequence, type, status, actor, data, timer, organization_id, organization)
     SELECT id, 1, 1, 'ORGANIZATION_CREATED', status, 'desk', fields, NULL, id, fields ->> 'key' FROM accounts;
     INSERT INTO groups VALUES (${group}, ${size + 1}, 1, 1, 1, 'All', 'all', NULL)`,
  );
  await seed(DATABASE_URL, size, 3, null, ({ id, fields }) => {
    const at = now + (8 + (id % 20)) * DAY + id;
    const reminders = WARNINGS.map((days) => ({
      action: 'note',
      when: 'before',
      ms: days * DAY,
      text: `${days}d`,
      dueAt: at - days * DAY,
    }));
    return {
      fields: { ...fields, organization: `o${companyOf(id, size)}` },
      organizationId: size + 1 + companyOf(id, size),
      groups: id % 20 === 0 ? [group] : [],
      timer: { command: 'archive', at },
      schedule: { since: now, reminders, idle: { ...IDLE, from: now } },
    };
  });
  await query(DATABASE_URL, `SELECT setval('account_ids', ${group})`);
  await settleDown(DATABASE_URL);

  const fn = await httpServer(() => void (fn.calls.length = 0));
  const WORKFLOW_FILE = lifecycleFile({
    commands: { probe: { from: 'ACTIVE', to: 'PROBED' } },
    timers: {
      ACTIVE: {
        after: '28d',
        then: 'archive',
        remind: [{ before: WARNINGS.map((days) => `${days}d`), action: 'note' }],
      },
      PROBED: { remind: [{ after: '50ms', action: 'note' }] },
    },
    idle: { ACTIVE: { after: '90d', then: 'suspend' } },
    actions: { note: { http: fn.url } },
  });
  return Object.assign(await rig.serve({ DATABASE_URL, WORKFLOW_FILE, SCIM: 'true' }), { size, group });
}

/** The parts that need 1,000,000 such accounts share them, since they take minutes to make. */
export function largeBusiness(rig) {
  return (rig.business ??= startBusiness(rig, Number(process.env.BUSINESS_SIZE ?? 1_000_000)));
}
