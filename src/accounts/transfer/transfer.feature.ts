import type { Feature } from '../api/feature.js';
import { ExportAccountsHandler } from './export-accounts.js';
import { ImportAccountsHandler } from './import-accounts.js';
import { SyncAccountsHandler } from './sync-accounts.js';
import { SyncPlanner } from './sync-plan.js';
import { TransferStore } from './transfer.store.js';

export const TRANSFER: Feature = {
  providers: [TransferStore, ImportAccountsHandler, ExportAccountsHandler, SyncAccountsHandler, SyncPlanner],
};
