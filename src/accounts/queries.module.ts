import { Module } from '@nestjs/common';
import { StoreModule } from './records/records.module.js';
import { GetAccountAtHandler } from './api/get-account-at.js';
import { GetAccountHandler } from './api/get-account.js';
import { GetEventHandler } from './history/get-event.js';
import { GetStatsHandler } from './stats/get-stats.js';
import { GetTimerHandler } from './timers/get-timer.js';
import { GetWorkflowHandler } from './workflows/get-workflow.js';
import { ListAccountEventsHandler } from './history/list-account-events.js';
import { ListAccountsHandler } from './search/list-accounts.js';
import { ListActivityHandler } from './history/list-activity.js';
import { ListEventTypesHandler } from './history/list-event-types.js';

@Module({
  imports: [StoreModule],
  providers: [
    GetAccountAtHandler,
    GetAccountHandler,
    GetEventHandler,
    GetStatsHandler,
    GetTimerHandler,
    GetWorkflowHandler,
    ListAccountEventsHandler,
    ListAccountsHandler,
    ListActivityHandler,
    ListEventTypesHandler,
  ],
})
export class QueriesModule {}
