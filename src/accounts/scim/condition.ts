import { epochMs } from '../../text/time.js';
import { type Condition, isFilterable } from './condition.store.js';
import { type Attribute, childOf, ENTERPRISE, resolve } from './attributes.js';
import { ScimFault } from './fault.js';
import type { Comparison, Filter } from './filter-parser.js';
import { booleanIn } from './values.js';

/** Checks a filter against the table, and gives it the store's names and types. `within` is the list whose brackets it is in. */
export function conditionOf(filter: Filter, within: Attribute[] = []): Condition {
  if (filter.op === 'not') return { op: 'not', of: conditionOf(filter.of, within) };
  if (!('path' in filter)) return { op: filter.op, of: filter.of.map((part) => conditionOf(part, within)) };
  if (filter.op === 'eq' && filter.value === null)
    return { op: 'not', of: conditionOf({ ...filter, op: 'pr' }, within) };
  const rest = resolve(filter.path, within.at(-1));
  if (!rest) throw unsupported();
  const chain = [...within, ...rest];
  const condition = filter.op === 'some' ? conditionOf(filter.of, chain) : comparisonOf(filter, chain);
  return within.length === 0 && chain[0]?.name === 'emails' ? { op: 'anyEmail', of: condition } : condition;
}

function comparisonOf({ op, value }: Comparison, chain: Attribute[]): Condition {
  const named = chain.at(-1);
  // A complex attribute stands for its value.
  const attribute = named && (childOf(named, 'value') ?? named);
  const field = [...new Set([...chain, attribute])]
    .map((step) => step?.name)
    .join('.')
    .replace(`${ENTERPRISE}.`, '');
  if (!attribute || !isFilterable(field)) throw unsupported();
  if (op === 'pr' || (op === 'ne' && value === null)) return { op: 'pr', field };

  const wrong = (needs: string): ScimFault => new ScimFault('invalidFilter', `In a filter, ${field} takes ${needs}.`);
  let typed: string | number | boolean | undefined;
  if (attribute.type === 'complex') throw wrong('only pr');
  if (attribute.type === 'boolean') {
    typed = booleanIn(value);
    if (typed === undefined || (op !== 'eq' && op !== 'ne')) throw wrong('eq or ne, with true or false');
  } else if (attribute.type === 'dateTime') {
    const time = typeof value === 'string' && value.includes('-') ? epochMs(value) : undefined;
    if (typeof time !== 'number' || Number.isNaN(time) || ['co', 'sw', 'ew'].includes(op))
      throw wrong('a comparison with an ISO 8601 time');
    typed = time;
  } else if (typeof value === 'string') typed = value;
  else throw wrong('a string in double quotes');
  return op === 'ne' ? { op: 'not', of: { op: 'eq', field, value: typed } } : { op, field, value: typed };
}

function unsupported(): ScimFault {
  return new ScimFault(
    'invalidFilter',
    'A filter may name id, userName, externalId, name, emails, active, manager, meta.created and meta.lastModified.',
  );
}
