import type { Feature } from '../api/feature.js';
import { ExportAccountsHandler } from './export-accounts.js';
import { ImportAccountsHandler } from './import-accounts.js';
import { TransferStore } from './transfer.store.js';

export const TRANSFER: Feature = {
  providers: [TransferStore, ImportAccountsHandler, ExportAccountsHandler],
};
