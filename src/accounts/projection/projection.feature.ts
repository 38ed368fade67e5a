import type { Feature } from '../api/feature.js';
import { CheckProjectionHandler } from './check-projection.js';
import { ProjectionStore } from './projection.store.js';

export const PROJECTION: Feature = {
  providers: [CheckProjectionHandler, ProjectionStore],
};
