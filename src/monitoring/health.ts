import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import { CodedError } from '../errors.js';

export interface Readiness {
  status: 'ok' | 'degraded';
  checks: Record<string, 'up' | 'down'>;
}

/** The service is ready when PostgreSQL answers. It works without its other servers, so they only degrade it. */
@Injectable()
export class Health {
  private readonly optional = new Map<string, () => boolean>();

  constructor(private readonly database: Database) {}

  watch(name: string, isUp: () => boolean): void {
    this.optional.set(name, isUp);
  }

  async readiness(): Promise<Readiness> {
    const postgres = await this.database.sql('SELECT 1').catch(() => undefined);
    const checks: Readiness['checks'] = { postgres: postgres ? 'up' : 'down' };
    for (const [name, isUp] of this.optional) checks[name] = isUp() ? 'up' : 'down';
    if (!postgres) throw new CodedError('UNAVAILABLE', 'PostgreSQL does not answer. Try again shortly.', { checks });
    return { status: Object.values(checks).includes('down') ? 'degraded' : 'ok', checks };
  }
}
