import type { Feature } from '../api/feature.js';
import { GetStatsHandler } from './get-stats.js';
import { StatsController } from './stats.controller.js';

export const STATS: Feature = {
  providers: [GetStatsHandler],
  controllers: () => [StatsController],
};
