import { stat } from 'node:fs/promises';
import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import type { FieldError } from '../../errors.js';
import { openRows } from '../../files/open-rows.js';
import type { Row, RowSource } from '../../files/row.js';
import type { Arrival } from '../domain/commands.js';
import { FeedStore } from '../feed/feed.store.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AlreadyTaken } from '../records/unique-rules.js';
import { AccountWriter } from '../write/account-writer.js';
import { type Checked, checkRows, fileChanged } from './check-rows.js';
import { ColumnMap } from './columns.js';
import type { DateOrder } from './dates.js';
import { type Layout, readLayout } from './layout.js';
import { type ReadRow, readRow } from './read-row.js';
import { StatusWords } from './statuses.js';
import { TransferStore } from './transfer.store.js';

// One batch is in the database while the next is read.
const BATCH = 500;

export interface ImportOptions {
  file: string;
  map: string[];
  mapStatus: string[];
  dates?: DateOrder;
  encoding?: string;
  dryRun: boolean;
  skipFaulty: boolean;
  reason?: string;
}

export interface ImportWatcher {
  fault(line: number, fault: FieldError): void;
  /** It may throw, to stop the import. */
  progress(step: 'Reading' | 'Checking' | 'Storing', done: number, total?: number): void;
}

export interface ImportReport extends Checked {
  format: string;
  layout: Layout;
  /** In a dry run, those that would be. */
  imported: number;
}

/** Reads the file three times: for its layout, to check every row, and only then to store. */
export class ImportAccounts extends Command<ImportReport> {
  constructor(
    readonly options: ImportOptions,
    readonly watcher: ImportWatcher,
  ) {
    super();
  }
}

@CommandHandler(ImportAccounts)
export class ImportAccountsHandler implements ICommandHandler<ImportAccounts> {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly writer: AccountWriter,
    private readonly store: TransferStore,
    private readonly feed: FeedStore,
  ) {}

  async execute({ options, watcher }: ImportAccounts): Promise<ImportReport> {
    const [map, words] = [new ColumnMap(options.map), new StatusWords(this.plan.lifecycle, options.mapStatus)];
    const source = await openRows(options.file, map.recognise, options.encoding);
    const { mtimeMs } = await stat(options.file);
    const layout = await readLayout(source, map, words, options.dates, (done) => watcher.progress('Reading', done));
    const read = (row: Row): ReadRow => readRow(row, layout, words);
    const checked = await checkRows(source, layout, read, this.store, {
      fault: (line, fault) => watcher.fault(line, fault),
      progress: (done) => watcher.progress('Checking', done, layout.rows),
    });

    const isRefused = checked.faulty > 0 && !options.skipFaulty;
    const report = {
      ...checked,
      format: source.description,
      layout,
      imported: isRefused ? 0 : layout.rows - checked.faulty - checked.existing,
    };
    if (options.dryRun || report.imported === 0) return report;
    if ((await stat(options.file)).mtimeMs !== mtimeMs) throw fileChanged();
    const stored = await this.storeAll(arrivalsIn(source, checked.isNew, read), options.reason, (done) =>
      watcher.progress('Storing', done, report.imported),
    );
    return { ...report, imported: stored, existing: layout.rows - checked.faulty - stored };
  }

  private async storeAll(
    batches: AsyncIterable<Arrival[]>,
    reason: string | undefined,
    progress: (done: number) => void,
  ): Promise<number> {
    let stored = 0;
    const storeOne = async (arrival: Arrival): Promise<void> => {
      try {
        await this.writer.write({
          commands: [{ kind: 'import', ...arrival }],
          context: { actor: 'import', isAdmin: true, reason, cause: { source: 'import' } },
        });
        stored++;
      } catch (error) {
        // Someone has signed up with it since the check, so it is there already.
        if (!(error instanceof AlreadyTaken)) throw error;
      }
    };
    const inFlight: Promise<unknown>[] = [];
    for await (const arrivals of batches) {
      // Stamped as it goes, or the first reader of the feed would wait for all of it.
      const storing = Promise.all(arrivals.map(storeOne)).then(() => this.feed.stamp());
      storing.catch(() => undefined);
      if (inFlight.push(storing) > 1) await inFlight.shift();
      progress(stored);
    }
    await Promise.all(inFlight);
    progress(stored);
    if (stored > 10 * BATCH) await this.store.updateStatistics();
    return stored;
  }
}

async function* arrivalsIn(
  source: RowSource,
  isNew: Uint8Array,
  read: (row: Row) => ReadRow,
): AsyncGenerator<Arrival[]> {
  let index = 0;
  const arrivals: Arrival[] = [];
  for await (const rows of source.read()) {
    for (const row of rows) {
      if (!isNew[index++]) continue;
      const { arrival, faults } = read(row);
      if (faults.length > 0) throw fileChanged();
      if (arrivals.push(arrival) === BATCH) yield arrivals.splice(0);
    }
  }
  yield arrivals;
}
