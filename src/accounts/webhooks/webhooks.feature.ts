import type { Feature } from '../api/feature.js';
import { Deliveries } from './deliveries.js';
import { DeliveryStore } from './delivery.store.js';
import { WebhooksController } from './webhooks.controller.js';

export const WEBHOOKS: Feature = {
  providers: [Deliveries, DeliveryStore],
  background: [Deliveries],
  controllers: () => [WebhooksController],
};
