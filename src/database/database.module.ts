import { type DynamicModule, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import type { PoolConfig } from 'pg';
import { log } from '../monitoring/log.js';
import { Database } from './database.js';

const POOL: PoolConfig = {
  connectionTimeoutMillis: 2000,
  // The server gives up first (below), so that a write answered with 503 is not applied later. This is for a frozen one.
  query_timeout: 3000,
  keepAlive: true,
  // eslint-disable-next-line @typescript-eslint/no-misused-promises -- pg awaits this hook, though its types say void
  onConnect: async (client) => {
    // Without a listener, a connection that dies between two statements would end the process.
    client.on('error', (error) => log.debug({ err: error }, 'Lost a PostgreSQL connection'));
    await client.query('SET statement_timeout = 2500');
  },
};

@Module({ providers: [Database], exports: [Database] })
export class DatabaseModule {
  static forRoot(url: string, poolSize: number): DynamicModule {
    const orm = TypeOrmModule.forRoot({
      type: 'postgres',
      url,
      poolSize,
      applicationName: 'account-lifecycle',
      autoLoadEntities: true,
      installExtensions: false,
      parseInt8: true,
      extra: POOL,
    });
    return { module: DatabaseModule, global: true, imports: [orm] };
  }
}
