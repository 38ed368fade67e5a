import { randomUUID } from 'node:crypto';
import { startCluster } from './cluster.js';
import { startEmbedded } from './postgres.js';
import { programs } from './programs.js';

export default async function setUp() {
  const { url } = await (programs.initdb
    ? startCluster({ password: randomUUID(), settings: 'fsync = off\nmax_connections = 300' })
    : startEmbedded());
  process.env.TEST_DATABASE_URL = url;
}
