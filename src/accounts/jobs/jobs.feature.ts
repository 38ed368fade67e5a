import type { Feature } from '../api/feature.js';
import { CreateJobHandler } from './create-job.js';
import { EraseOrganizationHandler } from './erase-members.js';
import { ItemStore } from './item.store.js';
import { Items } from './items.js';
import { JobRunner } from './job-runner.js';
import { JobStore } from './job.store.js';
import { JobsController } from './jobs.controller.js';
import { SteerJobHandler } from './steer-job.js';

export const JOBS: Feature = {
  providers: [CreateJobHandler, EraseOrganizationHandler, SteerJobHandler, Items, ItemStore, JobRunner, JobStore],
  background: [JobRunner],
  controllers: () => [JobsController],
};
