import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Broker } from '../../broker/broker.js';
import { Settings } from '../../config/settings.js';
import { eventIdOf } from '../resources/event.resource.js';
import { Leases } from '../leases/leases.js';

/**
 * A message on the shared queue sends one worker to claim what is due. PostgreSQL knows what that is, so a duplicate,
 * late or lost message does no harm, and it can be acknowledged at once.
 */
@Injectable()
export class Consumer implements OnModuleInit {
  constructor(
    private readonly broker: Broker,
    private readonly leases: Leases,
    private readonly settings: Settings,
  ) {}

  onModuleInit(): void {
    if (this.settings.role === 'web') return;
    this.broker.consume((content) => {
      if (!isEventMessage(content)) return false;
      this.leases.wake();
      return true;
    });
  }
}

function isEventMessage(content: Buffer): boolean {
  try {
    return eventIdOf(JSON.parse(content.toString())) !== undefined;
  } catch {
    return false;
  }
}
