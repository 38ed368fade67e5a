import { Problem } from './api.js';
import type { Values } from './forms.js';
import { valueText, word } from './labels.js';

// What a form changes, and what somebody else has changed under it.

export type Stored = Record<string, unknown> & { status?: string; metadata?: Record<string, string> };

export function textOf(value: unknown): string {
  return value === undefined ? '' : typeof value === 'string' ? value : JSON.stringify(value);
}

/** A row that could not be stored as it stands is refused, and not dropped. */
function metadataIn(values: Values): Map<string, string> {
  const entries = new Map<string, string>();
  const rows = new Set(Object.keys(values).flatMap((name) => /^(?:key|value) (\d+)$/.exec(name)?.[1] ?? []));
  const errors = [...rows].flatMap((row) => {
    const key = values[`key ${row}`];
    if (key === undefined || entries.has(key))
      return [{ field: `key ${row}`, message: key ? 'is used twice' : 'is needed for its value' }];
    entries.set(key, values[`value ${row}`] ?? '');
    return [];
  });
  if (errors.length > 0) throw new Problem({ status: 400, code: 'VALIDATION_FAILED', errors });
  return entries;
}

/** A merge patch that makes `before` what the form shows. */
export function changesIn(values: Values, names: string[], before: Stored = {}): object {
  // A text field drops line breaks, which is no change by the person.
  const isSame = (typed: string | undefined, stored: unknown): boolean =>
    (typed ?? '') === textOf(stored).replace(/[\r\n]/g, '');
  const fields = names.flatMap((name): [string, unknown][] => {
    if (name === 'defaultAccount')
      return Boolean(values[name]) === Boolean(before[name]) ? [] : [[name, Boolean(values[name])]];
    return isSame(values[name], before[name]) ? [] : [[name, values[name] ?? null]];
  });
  const [held, entries] = [new Map(Object.entries(before.metadata ?? {})), metadataIn(values)];
  const metadata = [
    ...[...held.keys()].filter((key) => !entries.has(key)).map((key) => [key, null] as const),
    ...[...entries].filter(([key, value]) => !held.has(key) || !isSame(value, held.get(key))),
  ];
  return { ...Object.fromEntries(fields), ...(metadata.length > 0 && { metadata: Object.fromEntries(metadata) }) };
}

/** One sentence for each. None repeats the old value, which may be a name that is to be forgotten. */
export function differences(labels: Record<string, string>, before: Stored, now: Stored): string[] {
  const flat = (stored: Stored): Map<string, unknown> =>
    new Map([
      ...Object.entries(labels).map(([name, label]) => [label, stored[name]] as const),
      ...Object.entries(stored.metadata ?? {}).map(([key, value]) => [`metadata.${key}`, value] as const),
      ['Status', word(stored.status ?? '')],
    ]);
  const [was, is] = [flat(before), flat(now)];
  return [...new Set([...was.keys(), ...is.keys()])]
    .filter((label) => was.get(label) !== is.get(label))
    .map((label) =>
      is.get(label) === undefined ? `${label} is removed.` : `${label} is now “${valueText(is.get(label))}”.`,
    );
}
