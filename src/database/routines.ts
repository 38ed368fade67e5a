import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { EntityManager } from 'typeorm';

// The path counts from dist/src/database, where this file runs. The package ships the .sql files where they are written.
const SOURCE = fileURLToPath(new URL('../../../src', import.meta.url));

const TEXT = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.sql'))
  .sort()
  .map((path) => readFileSync(join(SOURCE, path), 'utf8').replaceAll('\r\n', '\n'))
  .join('\n');

/**
 * What is made with a plain CREATE gets this after its name, so that two releases on one database each call their own.
 * A table has only one of each trigger, so those and their functions are made with CREATE OR REPLACE, and keep their names.
 */
export const ROUTINES_SUFFIX = `_${hash('sha256', TEXT).slice(0, 8)}`;

const TRIGGERS = /^CREATE OR REPLACE TRIGGER [^;]+;/gm;
const NAMES: string[] = TEXT.match(/(?<=^CREATE (FUNCTION|TYPE) )\w+/gm) ?? [];

/** The name under which this release's version of an SQL function is installed. */
export function routine(name: string): string {
  if (!NAMES.includes(name)) throw new Error(`No .sql file creates ${name}`);
  return name + ROUTINES_SUFFIX;
}

export async function areRoutinesInstalled(manager: EntityManager): Promise<boolean> {
  const found = await manager.query<unknown[]>('SELECT WHERE to_regproc($1) IS NOT NULL', [
    routine('current_installation'),
  ]);
  return found.length > 0;
}

export async function installRoutines(manager: EntityManager): Promise<void> {
  // A function may call one in a later file, and a trigger may need one.
  await manager.query('SET LOCAL check_function_bodies = off');
  const script = [TEXT.replace(TRIGGERS, ''), ...(TEXT.match(TRIGGERS) ?? [])].join('\n');
  await manager.query(script.replace(new RegExp(`\\b(${NAMES.join('|')})\\b`, 'g'), routine));
}
