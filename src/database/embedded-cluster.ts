import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { IS_ROOT, type Programs, programsFor, tree } from './embedded-programs.js';

const NOBODY = 65534;
const EMPTY_FOLDERS = `pg_commit_ts pg_dynshmem pg_logical/mappings pg_logical/snapshots pg_notify pg_replslot pg_serial
  pg_snapshots pg_stat pg_stat_tmp pg_tblspc pg_twophase pg_wal/archive_status`;

const CONFIGURATION = `
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
# Otherwise a refused duplicate would put its e-mail address into the server's log.
log_error_verbosity = terse
log_min_error_statement = panic
log_checkpoints = off
`;

/** The files and programs of the embedded PostgreSQL. */
export class EmbeddedCluster {
  private readonly home: string;
  private readonly programCopy: string;

  constructor(
    dataDir: string,
    private chosen?: Programs,
  ) {
    this.home = join(dataDir, 'postgres');
    this.programCopy = `/tmp/account-lifecycle-${createHash('sha256').update(dataDir).digest('hex').slice(0, 16)}`;
  }

  get exists(): boolean {
    return fs.existsSync(join(this.home, 'cluster'));
  }

  get logFile(): string {
    return join(this.home, 'server.log');
  }

  /** The port of the last server that started here and did not stop cleanly. It may still be running. */
  get lastPort(): number | undefined {
    const file = join(this.home, 'cluster', 'postmaster.pid');
    return fs.existsSync(file) ? Number(fs.readFileSync(file, 'utf8').split('\n')[3]) : undefined;
  }

  url(port: number): string {
    return `postgres://postgres:${fs.readFileSync(join(this.home, 'password'), 'utf8')}@127.0.0.1:${port}/postgres`;
  }

  async createIfMissing(): Promise<void> {
    if (this.exists) return;
    fs.mkdirSync(this.home, { recursive: true, mode: 0o700 });
    fs.writeFileSync(join(this.home, 'password'), randomBytes(24).toString('hex'), { mode: 0o600 });
    // Built under another name, so that a first start that is killed leaves no half-made cluster.
    const draft = `draft-${process.pid}`;
    fs.rmSync(join(this.home, draft), { recursive: true, force: true });
    await this.run('initdb', (home) => [
      ...['-D', join(home, draft), '-U', 'postgres', '--auth=scram-sha-256', `--pwfile=${join(home, 'password')}`],
      ...['--encoding=UTF8', '--locale=C'],
      ...(this.programs.major >= 17 ? ['--locale-provider=builtin', '--builtin-locale=C.UTF-8'] : []),
      ...(this.programs.major < 17 && fs.existsSync('/usr/lib/locale/C.utf8') ? ['--lc-ctype=C.UTF-8'] : []),
    ]);
    fs.appendFileSync(join(this.home, draft, 'postgresql.conf'), CONFIGURATION);
    fs.renameSync(join(this.home, draft), join(this.home, 'cluster'));
  }

  async start(port: number): Promise<void> {
    this.mend();
    const logged = fs.existsSync(this.logFile) ? fs.statSync(this.logFile).size : 0;
    await this.run('pg_ctl', (home) => [
      ...['start', '--wait', '--timeout=600', '-D', join(home, 'cluster')],
      ...['-l', join(home, 'server.log'), '-o', `-p ${port}`],
    ]).catch((error: unknown) => {
      // pg_ctl itself only says to read the log.
      const lines = fs.existsSync(this.logFile) ? fs.readFileSync(this.logFile).subarray(logged).toString() : '';
      const reason = /(?:FATAL|PANIC): +(.*)/.exec(lines)?.[1];
      throw reason ? new Error(`${reason}.`) : error;
    });
  }

  async stop(): Promise<void> {
    await this.run('pg_ctl', (home) => ['stop', '--wait', '--mode=fast', '-D', join(home, 'cluster')]);
    if (this.programs.folder.startsWith(this.programCopy))
      fs.rmSync(this.programCopy, { recursive: true, force: true });
  }

  /**
   * PostgreSQL refuses to run as root, and `nobody` may be unable to enter the folders above the data.
   * So it inherits the open folder as a descriptor, and reaches it through /proc.
   */
  private async run(program: string, args: (home: string) => string[]): Promise<void> {
    const folder = IS_ROOT ? fs.openSync(this.home, 'r') : 'ignore';
    if (IS_ROOT) giveToNobody(this.home);
    const home = IS_ROOT && process.platform === 'linux' ? '/proc/self/fd/3' : this.home;
    const child = spawn(join(this.programs.folder, program), args(home), {
      stdio: ['ignore', 'ignore', 'pipe', folder],
      ...(IS_ROOT && { uid: NOBODY, gid: NOBODY, cwd: '/' }),
    });
    if (folder !== 'ignore') fs.closeSync(folder);
    let output = '';
    child.stderr?.on('data', (chunk: Buffer) => (output += chunk.toString()));
    const [code] = (await once(child, 'exit')) as [number | null];
    child.stderr?.destroy();
    if (code !== 0) throw new Error(`${program} failed: ${output.trim().replace(/\s+/g, ' ')}`);
  }

  /** An existing cluster needs programs of the version that made it. */
  private get programs(): Programs {
    const file = join(this.home, 'cluster', 'PG_VERSION');
    return (this.chosen ??= programsFor(
      this.exists ? parseInt(fs.readFileSync(file, 'utf8')) : undefined,
      this.programCopy,
    ));
  }

  /** Kubernetes' fsGroup makes a volume group-writable, and many ways to copy leave empty folders out. PostgreSQL refuses both. */
  private mend(): void {
    const cluster = join(this.home, 'cluster');
    if (fs.statSync(cluster).mode & 0o027) fs.chmodSync(cluster, 0o700);
    for (const folder of EMPTY_FOLDERS.split(/\s+/).map((name) => join(cluster, name))) {
      if (fs.mkdirSync(folder, { recursive: true, mode: 0o700 }) && IS_ROOT) fs.chownSync(folder, NOBODY, NOBODY);
    }
  }
}

function giveToNobody(folder: string): void {
  if (fs.statSync(folder).uid !== NOBODY) for (const path of tree(folder)) fs.lchownSync(path, NOBODY, NOBODY);
  else fs.lchownSync(join(folder, 'password'), NOBODY, NOBODY);
}
