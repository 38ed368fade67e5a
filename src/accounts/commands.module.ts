import { Module } from '@nestjs/common';
import { StoreModule } from './records/records.module.js';
import { WriteModule } from './write/write.module.js';
import { ChangeAccountHandler } from './api/change-account.js';
import { CheckProjectionHandler } from './projection/check-projection.js';
import { ReplaceAccountHandler } from './api/replace-account.js';
import { RetryFailedWorkflowsHandler } from './workflows/retry-failed-workflows.js';
import { SteerWorkflowHandler } from './workflows/steer-workflow.js';

@Module({
  imports: [StoreModule, WriteModule],
  providers: [
    ChangeAccountHandler,
    CheckProjectionHandler,
    ReplaceAccountHandler,
    RetryFailedWorkflowsHandler,
    SteerWorkflowHandler,
  ],
})
export class CommandsModule {}
