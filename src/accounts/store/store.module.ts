import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CacheModule } from '../../cache/cache.module.js';
import { AccountCache } from './account-cache.js';
import { AccountStore } from './account-store.js';
import { AccountEntity, EventEntity } from './entities.js';
import { EventStore } from './event-store.js';
import { FeedStore } from './feed-store.js';
import { IdempotencyStore } from './idempotency-store.js';
import { LeaseStore } from './lease-store.js';
import { ProjectionStore } from './projection-store.js';
import { WorkflowStore } from './workflow-store.js';

const STORES = [
  AccountCache,
  AccountStore,
  EventStore,
  FeedStore,
  IdempotencyStore,
  LeaseStore,
  ProjectionStore,
  WorkflowStore,
];

/** Apart from the rest of Accounts so that `verify` and `rebuild` can have it without a worker or a server. */
@Module({
  imports: [TypeOrmModule.forFeature([AccountEntity, EventEntity]), CacheModule],
  providers: STORES,
  exports: STORES,
})
export class StoreModule {}
