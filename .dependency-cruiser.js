// Inside src/accounts, each folder imports only those after it.
const LAYERS = ['api', 'stream', 'workflow', 'commands|queries', 'resources', 'store', 'domain'];

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

export default {
  forbidden: [
    rule('no-cycles', {}, { circular: true }),
    ...LAYERS.slice(1).map((layer, index) =>
      rule(
        'accounts-imports-downwards',
        { path: `^src/accounts/(${layer})/` },
        { path: `^src/accounts/(${LAYERS.slice(0, index + 1).join('|')})/` },
      ),
    ),
    rule(
      'domain-is-pure',
      { path: '^src/accounts/domain/' },
      { pathNot: '^(src/accounts/domain/|src/errors|(node:)?util$)' },
    ),
    rule(
      'only-the-app-knows-accounts',
      { path: '^(src|migrations)/', pathNot: '^src/(accounts/|cli/|app\\.module)' },
      { path: '^src/accounts/' },
    ),
    rule(
      'sql-stays-in-the-store',
      { path: '^src/accounts/', pathNot: '^src/accounts/store/' },
      { path: '^(src/database/database|node_modules/(typeorm|pg)/)' },
    ),
    rule('console-uses-only-the-api', { path: '^src/console/' }, { path: '^src/', pathNot: '^src/console/' }),
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
