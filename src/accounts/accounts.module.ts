import { type DynamicModule, Module } from '@nestjs/common';
import type { Settings } from '../config/settings.js';
import { ApiModule } from './api/api.module.js';
import { CommandsModule } from './commands.module.js';
import { PlanModule } from './plan/plan.module.js';
import type { WorkflowPlan } from './plan/workflow-plan.js';
import { QueriesModule } from './queries.module.js';
import { ScimModule } from './scim/scim.module.js';
import { TransferModule } from './transfer/transfer.module.js';
import { WorkflowModule } from './workflows/workflows.module.js';

@Module({ imports: [CommandsModule, QueriesModule, WorkflowModule] })
export class AccountsModule {
  /** Without the settings of a server, it has no routes and follows no feed: that is for the other commands. */
  static forRoot(plan: WorkflowPlan, server?: Settings): DynamicModule {
    const edges = server
      ? [ApiModule.forRoot(server), ...(server.scim && server.role !== 'worker' ? [ScimModule] : [])]
      : [TransferModule];
    return { module: AccountsModule, imports: [PlanModule.forRoot(plan), ...edges] };
  }
}
