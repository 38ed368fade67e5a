#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { stopSignal } from './cli/stop-signal.js';
import { loadEnvFile } from './config/environment.js';
import { Settings } from './config/settings.js';
import { version } from './config/version.js';
import { isUnavailable } from './database/failures.js';
import { messageOf, StartupError } from './errors.js';

// On a large machine, V8 lets the heap grow to four times what is in use before it collects.
setFlagsFromString('--heap-growing-percent=75');

const USAGE = `Usage: account-lifecycle [command]

Commands:
  serve      Run the service (the default)
  migrate    Bring the database's schema up to date
  verify     Compare every account with its event log; exit 1 if any differs
  rebuild    Repair accounts from their event logs; safe beside a running service
  copy       Copy the embedded database in DATA_DIR into the empty one at DATABASE_URL

Options:
  -h, --help       Show this text
  -v, --version    Show the version

Settings come from the environment or from .env. With none, the API is at http://127.0.0.1:8080/v1
and an embedded PostgreSQL keeps the data in .data. The package's .env.example explains each setting.`;

// Loaded on demand, so that --help and a bad setting are answered at once.
const COMMANDS = new Map<string, () => Promise<(settings: Settings, stop: AbortSignal) => Promise<void>>>([
  ['serve', async () => (await import('./cli/serve.js')).serve],
  ['migrate', async () => (await import('./cli/migrate.js')).migrate],
  ['copy', async () => (await import('./cli/copy.js')).copy],
  ['verify', async () => (await import('./cli/check.js')).verify],
  ['rebuild', async () => (await import('./cli/check.js')).rebuild],
]);

async function main(args: string[]): Promise<void> {
  if (args.some((arg) => ['-h', '--help', 'help'].includes(arg))) return console.log(USAGE);
  if (args.some((arg) => ['-v', '--version'].includes(arg))) return console.log(version);
  const load = COMMANDS.get(args[0] ?? 'serve');
  if (!load || args.length > 1) throw new StartupError(`Unknown argument "${args[load ? 1 : 0]}". See --help.`);

  loadEnvFile();
  const settings = new Settings(process.env);
  const stop = stopSignal();
  (await import('./monitoring/log.js')).log.level = settings.logLevel;
  await (
    await load()
  )(settings, stop);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  if (isUnavailable(error)) console.error(`PostgreSQL is unavailable: ${messageOf(error)}.`);
  else console.error(error instanceof StartupError ? error.message : ((error as Error).stack ?? error));
  process.exitCode = 1;
}
// A failed start leaves timers and sockets behind. Output to a pipe may still be on its way.
process.stdout.write('', () => process.exit());
