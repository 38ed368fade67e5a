import { Module } from '@nestjs/common';
import { StoreModule } from '../records/records.module.js';
import { WriteModule } from '../write/write.module.js';
import { ExportAccountsHandler } from './export-accounts.js';
import { ImportAccountsHandler } from './import-accounts.js';

@Module({ imports: [StoreModule, WriteModule], providers: [ImportAccountsHandler, ExportAccountsHandler] })
export class TransferModule {}
