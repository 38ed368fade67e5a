import type { Feature } from '../api/feature.js';
import { forBoth } from '../api/subject.js';
import { ForecastController } from './forecast.controller.js';
import { GetTimersHandler } from './get-timers.js';
import { TimerStore } from './timer.store.js';
import { timersController } from './timers.controller.js';
import { Timers } from './timers.js';

export const TIMERS: Feature = {
  providers: [Timers, TimerStore, GetTimersHandler],
  background: [Timers],
  controllers: () => [...forBoth(timersController), ForecastController],
};
