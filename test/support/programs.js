import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

function find(names, ...first) {
  const folders = [...first, ...(process.env.PATH ?? '').split(delimiter)];
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).find((path) => existsSync(path));
}

const debianPostgres = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];

export const programs = {
  redis: find(['redis-server']),
  // Debian's rabbitmq-server on the PATH is a wrapper that insists on the system's own user and folders.
  rabbitmq: find(['rabbitmq-server'], '/usr/lib/rabbitmq/bin'),
  chromium: process.env.CHROMIUM ?? find(['chromium', 'chromium-browser', 'google-chrome']),
  initdb:
    find(['initdb']) ?? find(['initdb'], ...debianPostgres.map((version) => `/usr/lib/postgresql/${version}/bin`)),
  pgbouncer: find(['pgbouncer'], '/usr/sbin'),
  openssl: find(['openssl']),
  curl: find(['curl']),
  lambda: [join(ROOT, 'test/lambda/node_modules/osls/bin/serverless.js')].find((path) => existsSync(path)),
};

const HOW_TO_ENABLE = {
  redis: 'put redis-server on the PATH',
  rabbitmq: 'put rabbitmq-server on the PATH',
  chromium: 'put chromium on the PATH, or name a browser in CHROMIUM',
  initdb: "put PostgreSQL's initdb, pg_dump and psql on the PATH",
  pgbouncer: 'put pgbouncer on the PATH',
  openssl: 'put openssl on the PATH',
  curl: 'put curl on the PATH',
  lambda: 'run npm ci --prefix test/lambda',
};

/** `describe`, for tests that start programs which a machine with only Node does not have. */
export function describeWith(needs, title, tests) {
  const missing = needs.filter((name) => !programs[name]).map((name) => HOW_TO_ENABLE[name]);
  const [declare, note] = missing.length > 0 ? [describe.skip, ` (to enable: ${missing.join('; ')})`] : [describe, ''];
  declare(title + note, tests);
}
