import type { Feature } from '../api/feature.js';
import { InstallationStore } from './installation.store.js';
import { PlanCheck } from './plan-check.js';
import { Worker } from './worker.js';

export const STARTUP: Feature = {
  providers: [InstallationStore, PlanCheck, Worker],
};
