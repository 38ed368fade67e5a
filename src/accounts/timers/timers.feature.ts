import type { Feature } from '../api/feature.js';
import { GetTimerHandler } from './get-timer.js';
import { TimerStore } from './timer.store.js';
import { TimersController } from './timers.controller.js';
import { Timers } from './timers.js';

export const TIMERS: Feature = {
  providers: [Timers, TimerStore, GetTimerHandler],
  controllers: () => [TimersController],
};
