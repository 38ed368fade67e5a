import type { Feature } from '../api/feature.js';
import { Consumer } from './consumer.js';
import { FeedController } from './feed.controller.js';
import { Feed } from './feed.js';
import { FeedStore } from './feed.store.js';
import { LiveFeeds } from './live-feeds.js';
import { Relay } from './relay.js';
import { RelayStore } from './relay.store.js';

export const FEED: Feature = {
  providers: [FeedStore],
  services: [Feed, LiveFeeds, Relay, RelayStore, Consumer],
  controllers: () => [FeedController],
};
