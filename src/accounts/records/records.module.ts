import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CacheModule } from '../../cache/cache.module.js';
import { AccountCache } from './account-cache.js';
import { AccountList } from '../search/account-list.store.js';
import { AccountStore } from './account.store.js';
import { ActivityStore } from '../history/activity.store.js';
import { Appender } from '../write/append.store.js';
import { DirectoryStore } from '../scim/directory.store.js';
import { AccountEntity, EventEntity } from './entities.js';
import { EventStore } from './event.store.js';
import { FeedStore } from '../feed/feed.store.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import { InstallationStore } from '../startup/installation.store.js';
import { LeaseStore } from '../leases/lease.store.js';
import { ProjectionStore } from '../projection/projection.store.js';
import { RelayStore } from '../feed/relay.store.js';
import { SearchStore } from '../search/search.store.js';
import { TimerStore } from '../timers/timer.store.js';
import { TransferStore } from '../transfer/transfer.store.js';
import { WorkflowStore } from '../workflows/workflow.store.js';

const STORES = [
  AccountCache,
  AccountList,
  AccountStore,
  ActivityStore,
  Appender,
  DirectoryStore,
  EventStore,
  FeedStore,
  IdempotencyStore,
  InstallationStore,
  LeaseStore,
  ProjectionStore,
  RelayStore,
  TimerStore,
  TransferStore,
  WorkflowStore,
];

@Module({
  imports: [TypeOrmModule.forFeature([AccountEntity, EventEntity]), CacheModule],
  providers: [...STORES, SearchStore],
  exports: STORES,
})
export class StoreModule {}
