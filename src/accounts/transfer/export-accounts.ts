import { type IQueryHandler, Query, QueryHandler } from '@nestjs/cqrs';
import { StartupError } from '../../errors.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountStore } from '../records/account.store.js';
import { TransferStore } from './transfer.store.js';
import { csvHeader, csvOf, linesOf } from './export-format.js';
import { statusNamed } from './statuses.js';

/** Hands every account to `write`, in pieces of text, from one snapshot. Answers with their number. */
export class ExportAccounts extends Query<number> {
  constructor(
    readonly format: 'csv' | 'jsonl',
    readonly status: string | undefined,
    readonly write: (text: string, done: number) => Promise<void>,
  ) {
    super();
  }
}

@QueryHandler(ExportAccounts)
export class ExportAccountsHandler implements IQueryHandler<ExportAccounts> {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly accounts: AccountStore,
    private readonly store: TransferStore,
  ) {}

  async execute({ format, status: word, write }: ExportAccounts): Promise<number> {
    const known = this.plan.lifecycle.statuses;
    const statuses = word ? [...known, ...(await this.accounts.countByStatus(known)).map((used) => used.status)] : [];
    const status = word === undefined ? undefined : statusNamed(word, statuses);
    if (word !== undefined && !status) throw new StartupError(`--status must be one of ${statuses.join(', ')}.`);

    let count = 0;
    if (format === 'csv') await write(csvHeader(), count);
    await this.store.eachPage(status, (accounts) =>
      write(format === 'csv' ? csvOf(accounts) : linesOf(accounts), (count += accounts.length)),
    );
    return count;
  }
}
