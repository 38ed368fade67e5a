import type { Feature } from '../api/feature.js';
import { ActivityController } from './activity.controller.js';
import { ActivityStore } from './activity.store.js';
import { EventsController } from './events.controller.js';
import { GetEventHandler } from './get-event.js';
import { ListAccountEventsHandler } from './list-account-events.js';
import { ListActivityHandler } from './list-activity.js';
import { ListEventTypesHandler } from './list-event-types.js';

export const HISTORY: Feature = {
  providers: [ActivityStore, GetEventHandler, ListAccountEventsHandler, ListActivityHandler, ListEventTypesHandler],
  controllers: () => [EventsController, ActivityController],
};
