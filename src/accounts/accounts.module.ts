import { type DynamicModule, Module, type Type } from '@nestjs/common';
import { BrokerModule } from '../broker/broker.module.js';
import type { Settings } from '../config/settings.js';
import { FunctionsModule } from '../functions/functions.module.js';
import { ACCESS } from './access/access.feature.js';
import { API } from './api/api.feature.js';
import { BACKGROUND, type Background, type Feature } from './api/feature.js';
import { AUDIT } from './audit/audit.feature.js';
import { BRAKES } from './brakes/brakes.feature.js';
import { FEED } from './feed/feed.feature.js';
import { GROUPS } from './groups/groups.feature.js';
import { HISTORY } from './history/history.feature.js';
import { JOBS } from './jobs/jobs.feature.js';
import { KEYS } from './keys/keys.feature.js';
import { LeasesModule } from './leases/leases.module.js';
import { PlanModule } from './plan/plan.module.js';
import type { WorkflowPlan } from './plan/workflow-plan.js';
import { PROJECTION } from './projection/projection.feature.js';
import { RecordsModule } from './records/records.module.js';
import { SCIM } from './scim/scim.feature.js';
import { SEARCH } from './search/search.feature.js';
import { STARTUP } from './startup/startup.feature.js';
import { STATS } from './stats/stats.feature.js';
import { TIMERS } from './timers/timers.feature.js';
import { TRANSFER } from './transfer/transfer.feature.js';
import { WEBHOOKS } from './webhooks/webhooks.feature.js';
import { WORKFLOWS } from './workflows/workflows.feature.js';
import { WriteModule } from './write/write.module.js';

const FEATURES: Feature[] = [
  API,
  SEARCH,
  HISTORY,
  FEED,
  WORKFLOWS,
  TIMERS,
  STATS,
  PROJECTION,
  STARTUP,
  ACCESS,
  GROUPS,
  KEYS,
  AUDIT,
  BRAKES,
  JOBS,
  WEBHOOKS,
  SCIM,
  TRANSFER,
];

@Module({ imports: [RecordsModule, LeasesModule, WriteModule, FunctionsModule] })
export class AccountsModule {
  /** Without the settings of a server, it has no routes and follows no feed: that is for the other commands. */
  static forRoot(plan: WorkflowPlan, server?: Settings): DynamicModule {
    const routesOf = ({ controllers, workerControllers = [] }: Feature, settings: Settings): Type[] => [
      ...((settings.role !== 'worker' && controllers?.(settings)) || []),
      ...workerControllers,
    ];
    return {
      module: AccountsModule,
      imports: [PlanModule.forRoot(plan), ...(server ? [BrokerModule] : [])],
      providers: [
        ...FEATURES.flatMap(({ providers = [], services = [] }) => (server ? [...providers, ...services] : providers)),
        {
          provide: BACKGROUND,
          inject: FEATURES.flatMap(({ background = [] }) => background),
          useFactory: (...all: Background[]) => all,
        },
      ],
      controllers: server ? FEATURES.flatMap((feature) => routesOf(feature, server)) : [],
    };
  }
}
