import type { Feature } from '../api/feature.js';
import { forBoth } from '../api/subject.js';
import { AccountSaga } from './account.saga.js';
import { ActionsController } from './actions.controller.js';
import { EventMessagesController } from './event-messages.controller.js';
import { FollowUps } from './follow-ups.js';
import { GetWorkflowHandler } from './get-workflow.js';
import { ListActionsHandler } from './list-actions.js';
import { RetryFailedWorkflowsHandler } from './retry-failed-workflows.js';
import { RunActionHandler } from './run-action.js';
import { SteerWorkflowHandler } from './steer-workflow.js';
import { WorkflowMetrics } from './workflow-metrics.js';
import { WorkflowStore } from './workflow.store.js';
import { workflowsController } from './workflows.controller.js';

export const WORKFLOWS: Feature = {
  providers: [
    AccountSaga,
    FollowUps,
    RunActionHandler,
    WorkflowStore,
    WorkflowMetrics,
    GetWorkflowHandler,
    ListActionsHandler,
    SteerWorkflowHandler,
    RetryFailedWorkflowsHandler,
  ],
  controllers: () => [...forBoth(workflowsController), ActionsController],
  workerControllers: [EventMessagesController],
};
