import { ignoredParameters } from '../config/database-url.js';
import { loadEnvFile, misspeltSettings } from '../config/environment.js';
import { Settings } from '../config/settings.js';
import { version } from '../config/version.js';
import { isUnavailable } from '../database/failures.js';
import { messageOf, StartupError, Stopped } from '../errors.js';

const USAGE = `Usage: account-lifecycle [command]

Commands:
  serve          Run the service (the default)
  import FILE…   Bring in accounts from CSV, JSON, JSON Lines or Excel; no action or guard runs
    --dry-run                   Show what the file would become, and store nothing
    --map COLUMN=FIELD          Read a column (its name, or its number from 1) as a field, name, status,
                                enabled, disabled, archived, createdAt, lastSeenAt, statusSince, timer.at
                                or metadata.KEY; with no FIELD, leave it out
    --map-status WORD=STATUS    Give a word in the status column its meaning
    --dates dmy|mdy             Say whether 01/02/2024 has the day or the month first
    --encoding NAME             For a file that is not in UTF-8, UTF-16 or Windows-1252
    --skip-faulty               Store the sound rows though others have faults
    --reason TEXT               Record it with each account's event
    --json                      Print the counts as JSON
    --organization KEY          Put everyone into this organization
    --create-organizations      Read the column "organization", and make those that it names
    --organizations             The rows are organizations
  sync FILE…     Make the accounts follow a file that comes again and again; it takes import's first nine options
    --match FIELD               Find each row's account by externalId, email, userName or accountNumber
    --missing COMMAND           Run this on the accounts that the file lacks
    --max-missing N             Store nothing if more are missing: a number, or a share (10% by default)
  export [FILE]  Write every account, from one snapshot, to the file or stdout
    --format csv|jsonl          By default as the file's name says, and otherwise JSON Lines
    --status STATUS             Only the accounts in this status
    --organization KEY          Only its members
    --organizations             The organizations, in place of the accounts
  check          Report the workflow file's faults and likely slips; with DATABASE_URL, what it changes
    --strict                    Exit 1 on a warning too
    --diagram                   Print the lifecycle as Mermaid
  simulate STEP… Play an imaginary account through the file. A step is a command, a duration, seen, fail:ACTION or =STATUS
    --organization              Play an organization
    --json                      Print the timeline as JSON
  openapi        Print the API's description for the file
    --file PATH                 For these three: in place of WORKFLOW_FILE
  migrate        Bring the database's schema up to date
  verify         Compare every account with its event log; exit 1 if any differs
    --seal SEAL                 Also check that the log up to this seal is unchanged; may be repeated
  seal           Print a digest of the whole log, to keep somewhere else
    --after SEAL                Go on from an earlier one, and read only what is new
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
  ['verify', async () => (await import('./verify.js')).verify],
  ['seal', async () => (await import('./verify.js')).seal],
  ['sync', async () => (await import('./sync.js')).sync],
  ['check', async () => (await import('./try-file.js')).check],
  ['simulate', async () => (await import('./try-file.js')).simulate],
  ['openapi', async () => (await import('./try-file.js')).openapi],
  ['rebuild', async () => (await import('./verify.js')).rebuild],
]);

async function dispatch([name = 'serve', ...args]: string[], stopSignal: () => AbortSignal): Promise<void> {
  if (name === 'help' || [name, ...args].some((arg) => ['-h', '--help'].includes(arg)) || args[0] === 'help')
    return console.log(USAGE);
  if ([name, ...args].some((arg) => ['-v', '--version'].includes(arg))) return console.log(version);
  const load = COMMANDS.get(name);
  const printsResult = ['import', 'sync', 'export', 'seal', 'check', 'simulate', 'openapi'].includes(name);
  if (!load || (args.length > 0 && !printsResult && name !== 'verify'))
    throw new StartupError(`Unknown argument "${load ? args[0] : name}". See --help.`);

  const inFile = loadEnvFile();
  const settings = new Settings(process.env);
  const stop = stopSignal();
  const { log, logTo } = await import('../monitoring/log.js');
  log.level = settings.logLevel;
  logTo(printsResult ? 'stderr' : 'stdout');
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
