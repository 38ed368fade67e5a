import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import openapiTS, { astToString } from 'openapi-typescript';
import { format, resolveConfig } from 'prettier';
import { cleanUp, tempFolder } from './cleanup.js';
import { ROOT } from './programs.js';
import { startService } from './service.js';

export const CONSOLE_TYPES = join(ROOT, 'src/console/generated.ts');

/** The console serves any lifecycle, so the names that a workflow file adds to are plain strings. */
export async function consoleTypes({ openapi, info, components }) {
  const open = Object.fromEntries(
    ['Status', 'CommandName', 'OrganizationStatus', 'OrganizationCommandName', 'AnyStatus', 'EventType', 'Action'].map(
      (name) => [name, { type: 'string' }],
    ),
  );
  const schemas = JSON.stringify({ ...components.schemas, ...open }, (key, value) =>
    ['example', 'description', 'format'].includes(key) ? undefined : value,
  );
  const types = astToString(await openapiTS({ openapi, info, components: { schemas: JSON.parse(schemas) } }));
  const header = '// Generated from /openapi.json by `npm run console:types`. A test fails when the two differ.\n';
  return format(header + types, { ...(await resolveConfig(CONSOLE_TYPES)), filepath: CONSOLE_TYPES });
}

if (process.argv[1] === import.meta.filename) {
  try {
    const api = await startService({ DATA_DIR: join(tempFolder(), 'data') });
    writeFileSync(CONSOLE_TYPES, await consoleTypes((await api.get('/openapi.json')).body));
  } finally {
    await cleanUp();
  }
}
