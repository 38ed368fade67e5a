import type { Feature } from '../api/feature.js';
import { AccessController } from './access.controller.js';
import { Access } from './access.js';
import { AccessStore } from './access.store.js';
import { Visits } from './visits.js';

export const ACCESS: Feature = {
  providers: [AccessStore],
  services: [Access, Visits],
  controllers: () => [AccessController],
};
