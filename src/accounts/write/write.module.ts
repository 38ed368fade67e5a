import { Module } from '@nestjs/common';
import { FunctionsModule } from '../../functions/functions.module.js';
import { LeasesModule } from '../leases/leases.module.js';
import { RecordsModule } from '../records/records.module.js';
import { AccountWriter } from './account-writer.js';
import { AppendStore } from './append.store.js';
import { Brakes } from './brakes.js';
import { CircumstanceLoader } from './circumstances.js';
import { Guards } from './guards.js';
import { Idempotency } from './idempotency.js';
import { IdempotencyStore } from './idempotency.store.js';
import { PermitStore } from './permit.store.js';
import { WorkflowWaiters } from './workflow-waiters.js';

@Module({
  imports: [FunctionsModule, RecordsModule, LeasesModule],
  providers: [
    AccountWriter,
    AppendStore,
    Brakes,
    CircumstanceLoader,
    PermitStore,
    Guards,
    Idempotency,
    IdempotencyStore,
    WorkflowWaiters,
  ],
  exports: [AccountWriter, CircumstanceLoader, Idempotency, IdempotencyStore, WorkflowWaiters],
})
export class WriteModule {}
