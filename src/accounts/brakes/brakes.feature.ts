import type { Feature } from '../api/feature.js';
import { BrakeWatch } from './brake-watch.js';
import { BrakeStore } from './brake.store.js';
import { BrakesController } from './brakes.controller.js';

export const BRAKES: Feature = {
  providers: [BrakeStore, BrakeWatch],
  background: [BrakeWatch],
  controllers: () => [BrakesController],
};
