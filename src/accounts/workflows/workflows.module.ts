import { Module } from '@nestjs/common';
import { FunctionsModule } from '../../functions/functions.module.js';
import { StoreModule } from '../records/records.module.js';
import { WriteModule } from '../write/write.module.js';
import { AccountSaga } from './account.saga.js';
import { PlanCheck } from '../startup/plan-check.js';
import { RunActionHandler } from './run-action.js';
import { Timers } from '../timers/timers.js';
import { Worker } from '../startup/worker.js';
import { WorkflowMetrics } from './workflow-metrics.js';

@Module({
  imports: [StoreModule, WriteModule, FunctionsModule],
  providers: [AccountSaga, PlanCheck, RunActionHandler, Timers, Worker, WorkflowMetrics],
})
export class WorkflowModule {}
