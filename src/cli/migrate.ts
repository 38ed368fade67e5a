import type { Settings } from '../config/settings.js';
import { migrate as runMigrations } from '../database/migrate.js';
import { withDatabase } from './with-database.js';

export async function migrate(settings: Settings): Promise<void> {
  const names = await withDatabase(settings, 'guest', runMigrations);
  console.log(names.length > 0 ? `Ran ${names.join(', ')}.` : 'The database is up to date.');
}
