import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const steps = [];

export function onCleanup(step) {
  steps.push(step);
}

/** Undoes everything that was started, last first. */
export async function cleanUp() {
  while (steps.length > 0) await steps.pop()();
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'account-lifecycle-test-'));
  onCleanup(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
