import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Settings } from '../config/settings.js';
import { CodedError } from '../errors.js';

/** A token bucket for each caller, which holds one second's worth of requests. */
@Injectable()
export class RateLimit {
  private readonly buckets = new LRUCache<string, { tokens: number; filledAt: number }>({ max: 50_000 });

  constructor(private readonly settings: Settings) {}

  spend(caller: string): void {
    const rate = this.settings.rateLimit;
    if (rate === 0) return;
    const now = performance.now();
    const bucket = this.buckets.get(caller) ?? { tokens: rate, filledAt: now };
    const tokens = Math.min(rate, bucket.tokens + ((now - bucket.filledAt) * rate) / 1000);
    if (tokens < 1) throw new CodedError('RATE_LIMITED', `Send at most ${rate} requests a second.`);
    this.buckets.set(caller, { tokens: tokens - 1, filledAt: now });
  }
}
