// Migrates or copies as a later release would, whose migration adds a column and a table.
import { copyDatabase } from '../../dist/src/database/copy-database.js';
import { migrate, MIGRATIONS } from '../../dist/src/database/migrate.js';

class Later1900000000000 {
  up(runner) {
    return runner.query(`ALTER TABLE accounts ADD tier text NOT NULL DEFAULT 'free';
      CREATE TABLE notes (id serial PRIMARY KEY, note text); INSERT INTO notes (note) VALUES ('seeded')`);
  }
}

const [command, url, target] = process.argv.slice(2);
const { signal: stop } = new AbortController();
if (command === 'copy') await copyDatabase(url, target, stop);
else await migrate(url, { stop, migrations: [...MIGRATIONS, Later1900000000000] });
