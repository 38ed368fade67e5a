import { type DynamicModule, Module } from '@nestjs/common';
import type { Settings } from '../../config/settings.js';
import { Vocabulary } from '../../http/input.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { StreamModule } from '../feed/feed.module.js';
import { AccountReadController } from './account-read.controller.js';
import { AccountsController } from './accounts.controller.js';
import { ActivityController } from '../history/activity.controller.js';
import { CommandsByGetController, CommandsController } from './commands.controller.js';
import { EventMessagesController } from '../workflows/event-messages.controller.js';
import { EventsController } from '../history/events.controller.js';
import { FeedController } from '../feed/feed.controller.js';
import { IndexController } from './index.controller.js';
import { TimersController } from '../timers/timers.controller.js';
import { WorkflowsController } from '../workflows/workflows.controller.js';

const API = [
  IndexController,
  AccountsController,
  AccountReadController,
  CommandsController,
  TimersController,
  EventsController,
  FeedController,
  ActivityController,
  WorkflowsController,
];

function vocabularyOf({ lifecycle }: WorkflowPlan): Vocabulary {
  const { statuses, commands, eventTypes, actions } = lifecycle;
  return new Vocabulary(
    Object.entries({ Status: statuses, CommandName: commands, EventType: eventTypes, Action: actions }),
  );
}

@Module({
  imports: [StreamModule],
  providers: [{ provide: Vocabulary, useFactory: vocabularyOf, inject: [WorkflowPlan] }],
  exports: [Vocabulary],
})
export class ApiModule {
  static forRoot({ role, getCommands }: Settings): DynamicModule {
    const api = getCommands ? [...API, CommandsByGetController] : API;
    // Global, so that the pipe for every route can have the vocabulary.
    return {
      module: ApiModule,
      global: true,
      controllers: [...(role === 'worker' ? [] : api), EventMessagesController],
    };
  }
}
