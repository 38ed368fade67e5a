import { epochMs } from '../../text/time.js';
import { type Attribute, childOf, resolve, USER } from './attributes.js';
import { type Condition, isColumn, type Kept } from './condition.store.js';
import { ScimFault } from './fault.js';
import type { Comparison, Filter } from './filter-parser.js';
import { booleanIn } from './values.js';

/** Checks a filter against the table, and gives it the store's names and types. `within` is the list whose brackets it is in. */
export function conditionOf(filter: Filter, root = USER, within: Attribute[] = []): Condition {
  if (filter.op === 'not') return { op: 'not', of: conditionOf(filter.of, root, within) };
  if (!('path' in filter)) return { op: filter.op, of: filter.of.map((part) => conditionOf(part, root, within)) };
  if (filter.op === 'eq' && filter.value === null)
    return { op: 'not', of: conditionOf({ ...filter, op: 'pr' }, root, within) };
  const rest = resolve(filter.path, within.at(-1) ?? root);
  if (!rest) throw unsupported();
  const chain = [...within, ...rest];
  const condition = filter.op === 'some' ? conditionOf(filter.of, root, chain) : comparisonOf(filter, root, chain);
  const [list] = chain;
  return within.length === 0 && list?.multiValued ? { op: 'some', list: list.name, of: condition } : condition;
}

function comparisonOf({ op, value }: Comparison, root: Attribute, chain: Attribute[]): Condition {
  const named = chain.at(-1) as Attribute;
  // A complex attribute stands for its value.
  const attribute = childOf(named, 'value') ?? named;
  const steps = [...new Set([...chain, attribute])];
  const name = steps.map((step) => step.name).join('.');
  const column = root === USER ? name : `group.${name}`;
  if (root !== USER && !isColumn(column)) throw unsupported();
  const field = isColumn(column) ? column : keptAt(steps, attribute);
  if (op === 'pr' || (op === 'ne' && value === null)) return { op: 'pr', field };

  const wrong = (needs: string): ScimFault => new ScimFault('invalidFilter', `In a filter, ${name} takes ${needs}.`);
  let typed: string | number | boolean | undefined;
  if (attribute.type === 'complex') throw wrong('only pr');
  if (attribute.type === 'boolean') {
    typed = booleanIn(value);
    if (typed === undefined || (op !== 'eq' && op !== 'ne')) throw wrong('eq or ne, with true or false');
  } else if (attribute.type === 'dateTime') {
    const time = typeof value === 'string' && value.includes('-') ? timeIn(value) : undefined;
    if (typeof time !== 'number' || Number.isNaN(time) || ['co', 'sw', 'ew'].includes(op))
      throw wrong('a comparison with an ISO 8601 time');
    typed = time;
  } else if (typeof value === 'string') typed = value;
  else throw wrong('a string in double quotes');
  return op === 'ne' ? { op: 'not', of: { op: 'eq', field, value: typed } } : { op, field, value: typed };
}

function keptAt(steps: Attribute[], { type, caseExact }: Attribute): Kept {
  if (steps.some(({ mutability }) => mutability)) throw unsupported();
  const isInList = steps[0]?.multiValued === true;
  return {
    path: steps.slice(isInList ? 1 : 0).map(({ name }) => name),
    isInList,
    isBoolean: type === 'boolean',
    caseExact,
  };
}

/** .NET's earliest time is in the year 1, which the strict check takes for 1901. Every 400 years, the calendar repeats. */
function timeIn(text: string): unknown {
  const time = text.startsWith('0') ? epochMs(`2${text.slice(1)}`) : undefined;
  return typeof time === 'number' ? time - 5 * 146_097 * 86_400_000 : epochMs(text);
}

function unsupported(): ScimFault {
  return new ScimFault('invalidFilter', 'A filter may name only attributes that are stored. /Schemas lists them.');
}
