import type { Feature } from '../api/feature.js';
import { forBoth } from '../api/subject.js';
import { holdsController } from './holds.controller.js';
import { RecordController } from './record.controller.js';
import { SealStore } from './seal.store.js';
import { Seals } from './seals.js';

export const AUDIT: Feature = {
  providers: [Seals, SealStore],
  controllers: () => [...forBoth(holdsController), RecordController],
};
