import { EmbeddedCluster } from '../database/embedded-cluster.js';
import { EmbeddedPostgres } from '../database/embedded-postgres.js';
import { StartupError } from '../errors.js';

/**
 * Runs `work` with the URL of the configured database, or of the embedded one, which runs for as long as it does.
 * Only one process at a time can be the embedded database's `owner`.
 */
export async function withDatabase<T>(
  { databaseUrl, dataDir }: { databaseUrl?: string; dataDir: string },
  as: 'owner' | 'guest',
  work: (url: string) => Promise<T>,
): Promise<T> {
  if (databaseUrl) return work(databaseUrl);
  const embedded = new EmbeddedPostgres(dataDir, as === 'owner');
  try {
    return await work(await embedded.open());
  } finally {
    await embedded.close();
  }
}

/** In the wrong folder, a command would otherwise make a new database, and find it in perfect order. */
export function requireEmbeddedData(dataDir: string): void {
  if (new EmbeddedCluster(dataDir).exists) return;
  throw new StartupError(`DATA_DIR ${dataDir} holds no database. Run this with the service's settings.`);
}
