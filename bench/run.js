import { cpus, totalmem } from 'node:os';
import { cleanUp } from '../test/support/cleanup.js';
import { audit, receipts } from './audit.js';
import { compare } from './compare.js';
import { drain } from './drain.js';
import { idle } from './idle.js';
import { jobs } from './jobs.js';
import { longLog } from './long-log.js';
import { organizations } from './organizations.js';
import { release } from './release.js';
import { startRig } from './rig.js';
import { scale } from './scale.js';
import { schedules } from './schedules.js';
import { hanging, limited, traces } from './strain.js';
import { timers } from './timers.js';
import { transfer } from './transfer.js';
import { upgrade } from './upgrade.js';

const PARTS = {
  compare,
  release,
  hanging,
  limited,
  traces,
  idle,
  'long-log': longLog,
  drain,
  timers,
  scale,
  transfer,
  upgrade,
  receipts,
  organizations,
  schedules,
  jobs,
  audit,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!chosen.every((name) => name in PARTS)) throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}`);

process.once('SIGINT', () => void cleanUp().then(() => process.exit(130)));
try {
  const rig = await startRig();
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}; Node ${process.versions.node}; ${rig.description}`);
  for (const name of chosen) await PARTS[name](rig);
} finally {
  await cleanUp();
}
