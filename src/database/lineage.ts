import { Injectable, type OnModuleInit } from '@nestjs/common';
import { log } from '../monitoring/log.js';
import { Database } from './database.js';
import { revokeDefaultGrants } from './grants.js';
import { routine } from './routines.js';

/**
 * Which history the database is in. A restored copy or a promoted standby starts a new one, in which nothing that was
 * cached before counts. The SQL function `current_installation` notices that, and every append and feed poll reports it.
 */
@Injectable()
export class Lineage implements OnModuleInit {
  /** Unknown until a server that takes writes has answered. */
  id?: string;

  constructor(private readonly database: Database) {}

  note(id: string): void {
    if (this.id && id !== this.id) {
      log.warn('PostgreSQL has been promoted, restored or recovered: ids leap, and the cache starts empty');
      revokeDefaultGrants(this.database.sql, false).catch((error: unknown) =>
        log.warn({ err: error }, 'Grants could not be checked'),
      );
    }
    this.id = id;
  }

  /** Fails unless the server takes writes. */
  async check(): Promise<void> {
    // Locking no row is still refused by a read-only server.
    const [row] = await this.database.sql<{ lineage: string }>(
      `SELECT lineage FROM ${routine('current_installation')}() WHERE NOT EXISTS (SELECT FROM relay WHERE position < 0 FOR UPDATE)`,
    );
    if (row) this.note(row.lineage);
  }

  async startAnew(): Promise<void> {
    await this.database.sql('DELETE FROM server_mark');
    await this.check();
  }

  async onModuleInit(): Promise<void> {
    await this.check().catch(() => undefined);
  }
}
