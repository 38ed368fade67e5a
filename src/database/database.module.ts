import { type DynamicModule, Module } from '@nestjs/common';
import { TypeOrmModule, type TypeOrmModuleOptions } from '@nestjs/typeorm';
import type { PoolConfig } from 'pg';
import { TIMEOUTS } from '../config/timeouts.js';
import { log } from '../monitoring/log.js';
import { Clock } from './clock.js';
import { Database, DATABASE_URL } from './database.js';
import { Lineage } from './lineage.js';
import { findServer } from './server.js';
import { openSession } from './session.js';

const POOL: PoolConfig = {
  keepAlive: true,
  // eslint-disable-next-line @typescript-eslint/no-misused-promises -- pg awaits this hook, though its types say void
  onConnect: async (client) => {
    // Without a listener, a connection that dies between two statements would end the process.
    client.on('error', (error) => log.debug({ err: error }, 'Lost a PostgreSQL connection'));
    await openSession(client);
  },
};

@Module({ providers: [Database, Lineage, Clock], exports: [Database, Lineage, Clock] })
export class DatabaseModule {
  static forRoot(url: string, poolSize: number): DynamicModule {
    const useFactory = async (): Promise<TypeOrmModuleOptions> => ({
      type: 'postgres',
      poolSize,
      applicationName: 'account-lifecycle',
      autoLoadEntities: true,
      installExtensions: false,
      parseInt8: true,
      extra: {
        ...POOL,
        connectionTimeoutMillis: TIMEOUTS.connectionMs,
        // For a server that is frozen. One that is not gives up first.
        query_timeout: TIMEOUTS.statementMs + 500,
        ...(await findServer(url)),
      },
    });
    return {
      module: DatabaseModule,
      global: true,
      imports: [TypeOrmModule.forRootAsync({ useFactory })],
      providers: [{ provide: DATABASE_URL, useValue: url }],
    };
  }
}
