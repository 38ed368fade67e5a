import { ignoredParameters } from '../config/database-url.js';
import { loadEnvFile, misspeltSettings } from '../config/environment.js';
import { Settings } from '../config/settings.js';
import { version } from '../config/version.js';
import { isUnavailable } from '../database/failures.js';
import { messageOf, StartupError, Stopped } from '../errors.js';

const USAGE = `Usage: account-lifecycle [command]

Commands:
  serve          Run the service (the default)
  import FILE    Bring in accounts from CSV, JSON, JSON Lines or Excel; no action or guard runs
    --dry-run                   Show what the file would become, and store nothing
    --map COLUMN=FIELD          Read a column (its name, or its number from 1) as a field, name, status,
                                enabled, disabled, createdAt or metadata.KEY; with no FIELD, leave it out
    --map-status WORD=STATUS    Give a word in the status column its meaning
    --dates dmy|mdy             Say whether 01/02/2024 has the day or the month first
    --encoding NAME             For a file that is not in UTF-8, UTF-16 or Windows-1252
    --skip-faulty               Store the sound rows though others have faults
    --reason TEXT               Record it with each account's event
    --json                      Print the counts as JSON
  export [FILE]  Write every account, from one snapshot, to the file or stdout
    --format csv|jsonl          By default as the file's name says, and otherwise JSON Lines
    --status STATUS             Only the accounts in this status
  migrate        Bring the database's schema up to date
  verify         Compare every account with its event log; exit 1 if any differs
  rebuild        Repair accounts from their event logs; safe beside a running service
  copy           Copy the embedded database in DATA_DIR into the empty one at DATABASE_URL
  restored       Say that the database's files were put back from a copy, so that no id is given out twice

Options:
  -h, --help       Show this text
  -v, --version    Show the version

Settings come from the environment or from .env. With none, the API is at http://127.0.0.1:8080/v1
and an embedded PostgreSQL keeps the data in .data. The package's .env.example explains each setting.`;

type Command = (settings: Settings, stop: AbortSignal, args: string[]) => Promise<void>;

// Loaded on demand, so that --help and a bad setting are answered at once.
const COMMANDS = new Map<string, () => Promise<Command>>([
  ['serve', async () => (await import('./serve.js')).serve],
  ['import', async () => (await import('./import.js')).importAccounts],
  ['export', async () => (await import('./export.js')).exportAccounts],
  ['migrate', async () => (await import('./migrate.js')).migrate],
  ['restored', async () => (await import('./migrate.js')).restored],
  ['copy', async () => (await import('./copy.js')).copy],
  ['verify', async () => (await import('./check.js')).verify],
  ['rebuild', async () => (await import('./check.js')).rebuild],
]);

async function dispatch([name = 'serve', ...args]: string[], stopSignal: () => AbortSignal): Promise<void> {
  if (name === 'help' || [name, ...args].some((arg) => ['-h', '--help'].includes(arg)) || args[0] === 'help')
    return console.log(USAGE);
  if ([name, ...args].some((arg) => ['-v', '--version'].includes(arg))) return console.log(version);
  const load = COMMANDS.get(name);
  const movesAccounts = name === 'import' || name === 'export';
  if (!load || (args.length > 0 && !movesAccounts))
    throw new StartupError(`Unknown argument "${load ? args[0] : name}". See --help.`);

  const inFile = loadEnvFile();
  const settings = new Settings(process.env);
  const stop = stopSignal();
  const { log, logTo } = await import('../monitoring/log.js');
  log.level = settings.logLevel;
  logTo(movesAccounts ? 'stderr' : 'stdout');
  for (const warning of misspeltSettings(inFile, Object.keys(process.env), Settings.names())) log.warn(warning);
  for (const warning of ignoredParameters(settings.databaseUrl)) log.warn(warning);
  const command = await load();
  await command(settings, stop, args).catch((error: unknown) => {
    if (name !== 'serve' || !(error instanceof Stopped)) throw error;
  });
}

/** Runs a command line to its end, and sets the exit code. */
export async function run(args: string[], stopSignal: () => AbortSignal): Promise<void> {
  try {
    await dispatch(args, stopSignal);
  } catch (error) {
    if (isUnavailable(error)) console.error(`PostgreSQL is unavailable: ${messageOf(error)}.`);
    else console.error(error instanceof StartupError ? error.message : ((error as Error).stack ?? error));
    process.exitCode = 1;
  }
}
