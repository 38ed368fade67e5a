import { Lifecycle } from '../../src/accounts/domain/lifecycle.js';
import { openFile } from '../../src/accounts/transfer/open-file.js';
import { fileOf } from './imports.js';

/** Each row of a file as its account, or as its faults. */
export async function read(content, { words = [], warnings = [], ...options } = {}) {
  const file = await openFile(
    { files: [fileOf(content)], kind: 'account', map: [], mapStatus: words, ...options },
    new Lifecycle(),
    { progress: () => undefined, warning: (text) => warnings.push(text) },
  );
  const results = [];
  for await (const rows of file.rows()) {
    for (const { arrival, faults, line } of rows) {
      const { fields, status, ...rest } = arrival;
      results.push(
        faults.length > 0
          ? faults.map(({ field, message }) => `line ${line}: ${field} ${message}`).join('|')
          : { ...fields, status: status.slice(8), ...rest },
      );
    }
  }
  return results;
}
