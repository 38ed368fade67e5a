import { Module } from '@nestjs/common';
import { FunctionsModule } from '../../functions/functions.module.js';
import { StoreModule } from '../records/records.module.js';
import { AccountWriter } from './account-writer.js';
import { Guards } from './guards.js';
import { Leases } from '../leases/leases.js';
import { Repeats } from './idempotency.js';
import { Settlement } from './workflow-waiters.js';

@Module({
  imports: [StoreModule, FunctionsModule],
  providers: [AccountWriter, Guards, Leases, Repeats, Settlement],
  exports: [AccountWriter, Leases, Repeats, Settlement],
})
export class WriteModule {}
