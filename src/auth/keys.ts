import { hash, timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Settings } from '../config/settings.js';
import type { Caller } from './caller.js';

@Injectable()
export class Keys {
  private readonly known: { digest: Buffer; caller: Caller }[];

  constructor(settings: Settings) {
    this.known = settings.apiKeys.map(({ name, scope, secret }) => ({
      digest: hash('sha256', secret, 'buffer'),
      caller: { id: `key:${name}`, actor: name, scope },
    }));
  }

  /** Compares digests, and all of them, so that the time taken tells neither a key's length nor how much matched. */
  callerOf(secret: string): Caller | undefined {
    const digest = hash('sha256', secret, 'buffer');
    return this.known.filter((key) => timingSafeEqual(key.digest, digest))[0]?.caller;
  }
}
