import { Module } from '@nestjs/common';
import { FunctionsModule } from '../../functions/functions.module.js';
import { LeasesModule } from '../leases/leases.module.js';
import { RecordsModule } from '../records/records.module.js';
import { AccountWriter } from './account-writer.js';
import { AppendStore } from './append.store.js';
import { Guards } from './guards.js';
import { Idempotency } from './idempotency.js';
import { IdempotencyStore } from './idempotency.store.js';
import { WorkflowWaiters } from './workflow-waiters.js';

@Module({
  imports: [FunctionsModule, RecordsModule, LeasesModule],
  providers: [AccountWriter, AppendStore, Guards, Idempotency, IdempotencyStore, WorkflowWaiters],
  exports: [AccountWriter, Idempotency, IdempotencyStore, WorkflowWaiters],
})
export class WriteModule {}
