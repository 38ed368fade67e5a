import type { Feature } from '../api/feature.js';
import { forBoth } from '../api/subject.js';
import { ActivityCsv } from './activity-csv.js';
import { ActivityController } from './activity.controller.js';
import { ActivityStore } from './activity.store.js';
import { ActorsController } from './actors.controller.js';
import { accountEventsController, EventsController } from './events.controller.js';
import { GetEventHandler } from './get-event.js';
import { ListAccountEventsHandler } from './list-account-events.js';
import { ListActivityHandler } from './list-activity.js';
import { ListEventTypesHandler } from './list-event-types.js';
import { ReceiptStore } from './receipt.store.js';

export const HISTORY: Feature = {
  providers: [
    ActivityCsv,
    ActivityStore,
    ReceiptStore,
    GetEventHandler,
    ListAccountEventsHandler,
    ListActivityHandler,
    ListEventTypesHandler,
  ],
  controllers: () => [...forBoth(accountEventsController), EventsController, ActivityController, ActorsController],
};
