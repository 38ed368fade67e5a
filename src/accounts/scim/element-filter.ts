import { foldCase } from '../domain/keys.js';
import { type Attribute, childOf } from './attributes.js';
import { ScimFault } from './fault.js';
import type { Comparison, Filter } from './filter-parser.js';
import { booleanIn, readValue, type Values } from './values.js';

// The filter in a PATCH's path, which picks elements of a list in memory.

type Test = (element: Values) => boolean;

const TESTS: Record<Exclude<Comparison['op'], 'pr'>, (held: string, wanted: string) => boolean> = {
  eq: (held, wanted) => held === wanted,
  ne: (held, wanted) => held !== wanted,
  co: (held, wanted) => held.includes(wanted),
  sw: (held, wanted) => held.startsWith(wanted),
  ew: (held, wanted) => held.endsWith(wanted),
  gt: (held, wanted) => held > wanted,
  ge: (held, wanted) => held >= wanted,
  lt: (held, wanted) => held < wanted,
  le: (held, wanted) => held <= wanted,
};

/** Each element's values as they are compared. A PATCH may compare one value thousands of times, and folds it once. */
const folded = new WeakMap<Values, Map<unknown, string>>();

export function testOf(list: Attribute, filter: Filter): Test {
  if (filter.op === 'some') return () => false;
  if (filter.op === 'not') {
    const test = testOf(list, filter.of);
    return (element) => !test(element);
  }
  if ('of' in filter) {
    const tests = filter.of.map((part) => testOf(list, part));
    return (element) =>
      filter.op === 'and' ? tests.every((test) => test(element)) : tests.some((test) => test(element));
  }
  const part = subAttribute(list, filter.path);
  if (filter.op === 'pr') return (element) => element[part.name] !== undefined;
  const [test, wanted] = [TESTS[filter.op], comparable({ [part.name]: filter.value }, part)];
  return (element) => test(comparable(element, part), wanted);
}

/** The element that a filter of equalities describes. Any other describes none. */
export function elementFor(list: Attribute, filter: Filter): Values | undefined {
  if (filter.op === 'eq') {
    const attribute = subAttribute(list, filter.path);
    return { [attribute.name]: readValue(attribute, filter.value) };
  }
  const parts = filter.op === 'and' ? filter.of.map((part) => elementFor(list, part)) : [undefined];
  return parts.includes(undefined) ? undefined : (Object.assign({}, ...parts) as Values);
}

export function comparable(element: Values, { name, type, caseExact }: Attribute): string {
  const value = element[name];
  if (type === 'boolean') return String(booleanIn(value) ?? false);
  if (typeof value !== 'string') return '';
  if (caseExact) return value;
  let known = folded.get(element);
  if (!known) folded.set(element, (known = new Map<unknown, string>()));
  if (!known.has(value)) known.set(value, foldCase(value));
  return known.get(value) ?? '';
}

function subAttribute(list: Attribute, path: string): Attribute {
  const attribute = childOf(list, path);
  if (!attribute) throw new ScimFault('invalidPath', `The filter names something that ${list.name} do not have.`);
  return attribute;
}
