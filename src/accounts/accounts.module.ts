import { type DynamicModule, Module } from '@nestjs/common';
import { Broker } from '../broker/broker.js';
import type { Settings } from '../config/settings.js';
import { Functions } from '../functions/functions.js';
import { AccountsController } from './api/accounts.controller.js';
import { CommandsByGetController, CommandsController } from './api/commands.controller.js';
import { EventMessagesController } from './api/event-messages.controller.js';
import { EventsController } from './api/events.controller.js';
import { FeedController } from './api/feed.controller.js';
import { IndexController } from './api/index.controller.js';
import { WorkflowsController } from './api/workflows.controller.js';
import { Writes } from './api/writes.js';
import { AccountWriter } from './commands/account-writer.js';
import { ChangeAccountHandler } from './commands/change-account.js';
import { CreateAccountHandler } from './commands/create-account.js';
import { ReplaceAccountHandler } from './commands/replace-account.js';
import { RetryFailedWorkflowsHandler } from './commands/retry-failed-workflows.js';
import { SteerWorkflowHandler } from './commands/steer-workflow.js';
import { WorkerSlots } from './commands/worker-slots.js';
import { GetAccountAtHandler } from './queries/get-account-at.js';
import { GetAccountHandler } from './queries/get-account.js';
import { GetEventHandler } from './queries/get-event.js';
import { GetProgressHandler } from './queries/get-progress.js';
import { ListAccountEventsHandler } from './queries/list-account-events.js';
import { ListAccountsHandler } from './queries/list-accounts.js';
import { StoreModule } from './store/store.module.js';
import { Consumer } from './stream/consumer.js';
import { Feed } from './stream/feed.js';
import { LiveFeeds } from './stream/live-feeds.js';
import { Relay } from './stream/relay.js';
import { AccountSaga } from './workflow/account.saga.js';
import { HeldLeases } from './workflow/held-leases.js';
import { RunActionHandler } from './workflow/run-action.js';
import { Settlement } from './workflow/settlement.js';
import { Worker } from './workflow/worker.js';
import { WorkflowGauges } from './workflow/workflow-gauges.js';
import { WorkflowPlan } from './workflow/workflow-plan.js';

const API = [
  IndexController,
  AccountsController,
  CommandsController,
  EventsController,
  FeedController,
  WorkflowsController,
];
const COMMANDS = [
  AccountWriter,
  ChangeAccountHandler,
  CreateAccountHandler,
  ReplaceAccountHandler,
  RetryFailedWorkflowsHandler,
  SteerWorkflowHandler,
  WorkerSlots,
];
const QUERIES = [
  GetAccountAtHandler,
  GetAccountHandler,
  GetEventHandler,
  GetProgressHandler,
  ListAccountEventsHandler,
  ListAccountsHandler,
];
const WORKFLOW = [AccountSaga, RunActionHandler, Worker, HeldLeases, Settlement, WorkflowGauges, Functions];
const STREAM = [Feed, LiveFeeds, Relay, Consumer, Broker];

@Module({ imports: [StoreModule], providers: [Writes, ...COMMANDS, ...QUERIES, ...WORKFLOW, ...STREAM] })
export class AccountsModule {
  static forRoot({ role, getCommands }: Settings, plan: WorkflowPlan): DynamicModule {
    const api = getCommands ? [...API, CommandsByGetController] : API;
    return {
      module: AccountsModule,
      controllers: [...(role === 'worker' ? [] : api), EventMessagesController],
      providers: [{ provide: WorkflowPlan, useValue: plan }],
    };
  }
}
