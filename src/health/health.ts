import { Injectable } from '@nestjs/common';
import { Lineage } from '../database/lineage.js';
import { CodedError } from '../errors.js';
import { Dependencies } from '../monitoring/dependencies.js';
import { Metrics } from '../monitoring/metrics.js';

export interface Readiness {
  status: 'ok' | 'degraded';
  checks: Record<string, 'up' | 'down'>;
}

/** The service is ready when PostgreSQL takes writes. It works without its other servers, so they only degrade it. */
@Injectable()
export class Health {
  /** From SIGTERM on, so that a balancer sends no more requests while those in flight are finished. */
  isStopping = false;

  constructor(
    private readonly lineage: Lineage,
    private readonly dependencies: Dependencies,
    metrics: Metrics,
  ) {
    metrics.gauge('account_dependency_up', 'Whether this process can use a server', async () =>
      Object.entries(await this.checks()).map(([name, state]) => ({ name, value: state === 'up' ? 1 : 0 })),
    );
  }

  async readiness(): Promise<Readiness> {
    if (this.isStopping) throw new CodedError('UNAVAILABLE', 'This instance is stopping. Use another.');
    const checks = await this.checks();
    if (checks.postgres === 'down')
      throw new CodedError('UNAVAILABLE', 'PostgreSQL does not answer, or is read-only. Try again shortly.', {
        checks,
      });
    return { status: Object.values(checks).includes('down') ? 'degraded' : 'ok', checks };
  }

  private async checks(): Promise<Readiness['checks']> {
    const postgres = await this.lineage.check().then(
      () => 'up' as const,
      () => 'down' as const,
    );
    return { postgres, ...this.dependencies.states() };
  }
}
