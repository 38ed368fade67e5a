import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { query } from '../test/support/postgres.js';
import { largeBusiness } from './business.js';
import { interleave, percentile } from './load.js';
import { checkAccess, regularsOf } from './organizations.js';
import { table, verdict } from './report.js';

/** From a reminder's time until a read shows its event. */
async function lateness(service, id) {
  const dueAt = (await service.post(`/v1/accounts/${id}/commands/probe`)).body.lastModified + 50;
  let last;
  while ((last = (await service.events(`/v1/accounts/${id}`)).at(-1)).type !== 'REMINDER_DUE') await sleep(5);
  assert.ok(last.createdAt >= dueAt, 'A reminder came early');
  return Date.now() - dueAt;
}

export async function schedules(rig) {
  const service = await largeBusiness(rig);
  const { url, databaseUrl } = service;
  const row = table('Schedules', 'What', 'Figure', 'Target');
  const ids = regularsOf(service);
  const sides = ['GET', 'POST'].map((method) => ({ url, step: checkAccess(ids, method, (id) => ({ id })) }));
  const [get, post] = await interleave(sides, { rounds: 48, warmUp: 16, seconds: 0.25 });
  const ratio = post.against(get, 'rate');
  row('`POST /v1/access`, times the rate of its GET', ratio, verdict(ratio >= 0.8, 0.8));

  const written = async () =>
    Number((await query(databaseUrl, `SELECT pg_current_wal_lsn() - '0/0' AS bytes`))[0].bytes);
  const [before, visit] = [await written(), sides[1].step];
  let calls = 0;
  await interleave([{ url, step: (call) => (calls++, visit(call)) }], { rounds: 10, warmUp: 0 });
  await sleep(2500);
  const bytes = ((await written()) - before) / calls;
  row("Bytes of PostgreSQL's log for each", bytes, verdict(bytes < 200, 200));

  const start = performance.now();
  assert.equal((await service.get('/v1/forecast?days=30')).status, 200);
  const ms = performance.now() - start;
  row('A forecast of 30 days, ms', ms, verdict(ms < 1000, 1000));

  const late = [];
  for (let n = 0; n < 200; n++) late.push(await lateness(service, service.size - n));
  const p99 = percentile(late, 0.99);
  row("A reminder's lateness, p99 ms", p99, verdict(p99 < 1000, 1000));
}
