import assert from 'node:assert/strict';
import { query } from '../test/support/postgres.js';
import { httpServer } from '../test/support/servers.js';
import { workflowFile } from '../test/support/service.js';
import { largeBusiness } from './business.js';
import { interleave } from './load.js';
import { table, verdict } from './report.js';
import { measureCommand, peakMegabytes } from './rig.js';
import { signUp } from './workloads.js';

export async function audit(rig) {
  const service = await largeBusiness(rig);
  const row = table('Streaming 3,000,000 events', 'What', 'Seconds', 'Peak MB', 'Target');
  const { seconds, peak } = await measureCommand(['seal'], service.settings);
  row('`seal`', seconds, peak, verdict(peak < 300, '300 MB'));

  const web = await rig.serve({ ...service.settings, ROLE: 'web' });
  const start = performance.now();
  let lines = 0;
  for await (const chunk of (await fetch(`${web.url}/v1/activity`, { headers: { accept: 'text/csv' } })).body)
    for (let at = -1; (at = chunk.indexOf(10, at + 1)) >= 0;) lines++;
  assert.ok(lines > 3 * service.size);
  row(
    'Activity as CSV',
    (performance.now() - start) / 1000,
    peakMegabytes(web.pid),
    verdict(peakMegabytes(web.pid) < 300, '300 MB'),
  );
  await web.stop();
}

/** The service cannot do without receipts, so on one side the database is told to store none. */
export async function receipts(rig) {
  const fn = await httpServer(() => void (fn.calls.length = 0));
  const call = { http: fn.url };
  const WORKFLOW_FILE = workflowFile({ accountCreated: call, accountConfirmed: call, accountActivated: call });
  const services = [await rig.serve({ WORKFLOW_FILE }), await rig.serve({ WORKFLOW_FILE })];
  await query(
    services[0].databaseUrl,
    `CREATE FUNCTION forget() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
     CREATE TRIGGER forget BEFORE INSERT ON receipts FOR EACH ROW EXECUTE FUNCTION forget()`,
  );
  const [without, kept] = await interleave(
    services.map(({ url }) => ({ url, step: signUp })),
    { rounds: 15, warmUp: 6 },
  );
  const ratio = kept.against(without, 'rate');
  table(
    'Sign-ups with three functions',
    'A second, storing no receipts',
    'Storing them',
    'Ratio',
    'Target',
  )(without.rate, kept.rate, ratio, verdict(ratio > 0.9, 0.9));
  for (const service of services) await service.stop();
}
