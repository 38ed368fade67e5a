import { Module } from '@nestjs/common';
import { BrokerModule } from '../../broker/broker.module.js';
import { StoreModule } from '../records/records.module.js';
import { WriteModule } from '../write/write.module.js';
import { Consumer } from './consumer.js';
import { Feed } from './feed.js';
import { LiveFeeds } from './live-feeds.js';
import { Relay } from './relay.js';

@Module({
  imports: [StoreModule, WriteModule, BrokerModule],
  providers: [Feed, LiveFeeds, Relay, Consumer],
  exports: [Feed, LiveFeeds],
})
export class StreamModule {}
