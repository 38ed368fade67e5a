import { isObject } from '../../text/values.js';
import type { Attribute } from './attributes.js';
import { conditionOf } from './condition.js';
import type { Condition } from './condition.store.js';
import { ScimFault } from './fault.js';
import { parseFilter } from './filter-parser.js';
import { memberOf } from './values.js';

export const LARGEST_PAGE = 200;

/** What a query, or the body of a `.search`, asks for. */
export function searchIn(
  parameters: unknown,
  root: Attribute,
): [condition: Condition | undefined, offset: number, limit: number] {
  if (!isObject(parameters)) throw new ScimFault('invalidSyntax', 'The body must be a JSON object.');
  const filter = memberOf(parameters, 'filter') ?? undefined;
  if (filter !== undefined && typeof filter !== 'string')
    throw new ScimFault('invalidFilter', 'Send one filter, as a string.');
  const condition = filter === undefined ? undefined : conditionOf(parseFilter(filter), root);
  // The RFC has values out of range brought into it, not refused.
  const startIndex = Math.max(1, integerIn(parameters, 'startIndex') ?? 1);
  return [condition, startIndex - 1, Math.min(LARGEST_PAGE, Math.max(0, integerIn(parameters, 'count') ?? 100))];
}

function integerIn(parameters: unknown, name: string): number | undefined {
  const value = memberOf(parameters, name) ?? '';
  if (value === '') return undefined;
  if ((typeof value === 'string' || typeof value === 'number') && /^-?\d{1,15}$/.test(String(value)))
    return Number(value);
  throw new ScimFault('invalidValue', `${name} must be a whole number.`);
}
