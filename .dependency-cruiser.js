// In each list, a folder imports only those after it. Folders joined by | may import each other.
const SOURCE = [
  'cli',
  'accounts|pages|health',
  'auth',
  'http',
  'broker|cache|functions|database|files',
  'scheduling|outbound',
  'monitoring',
  'config',
  'text',
];
const ACCOUNTS = [
  'scim|transfer|webhooks',
  'jobs',
  'access|audit|brakes|groups|keys',
  'stats|startup',
  'timers|workflows|feed|search|history|projection',
  'api',
  'write',
  'leases',
  'resources',
  'records|plan',
  'domain',
];

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

const downwards = (root, layers) =>
  layers
    .slice(1)
    .map((layer, index) =>
      rule(
        'imports-go-downwards',
        { path: `^${root}/(${layer})/` },
        { path: `^${root}/(${layers.slice(0, index + 1).join('|')})/` },
      ),
    );

export default {
  forbidden: [
    rule('no-cycles', {}, { circular: true }),
    ...downwards('src', SOURCE),
    ...downwards('src/accounts', ACCOUNTS),
    rule(
      'domain-is-pure',
      { path: '^src/accounts/domain/' },
      { pathNot: '^(src/accounts/domain/|src/errors|src/text/(values|time)|(node:)?(util|url|crypto)$)' },
    ),
    rule(
      'only-the-app-knows-accounts',
      { path: '^src/', pathNot: '^src/(accounts/|cli/|app|index)' },
      { path: '^src/accounts/' },
    ),
    rule('migrations-know-no-accounts', { path: '^migrations/' }, { path: '^src/accounts/' }),
    rule(
      'sql-stays-in-the-stores',
      { path: '^src/accounts/', pathNot: '(\\.store|/entities)\\.ts$' },
      { path: '^(src/database/database|node_modules/(typeorm|pg)/)', dependencyTypesNot: ['type-only'] },
    ),
    rule('one-write-path', { pathNot: '^src/accounts/write/' }, { path: '^src/accounts/write/append\\.store' }),
    rule('console-uses-only-the-api', { path: '^src/console/' }, { path: '^src/', pathNot: '^src/console/' }),
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
