import { isObject } from '../../text/values.js';
import { type Attribute, childOf, CORE, resolve } from './attributes.js';
import { comparable, elementFor, testOf } from './element-filter.js';
import { ScimFault } from './fault.js';
import { type Filter, parseTarget, type PatchPath } from './filter-parser.js';
import {
  holderOf,
  isAbsent,
  memberOf,
  readSingle,
  readUser,
  readValue,
  unwrapped,
  type Values,
  withinLimit,
} from './values.js';

const MOST_OPERATIONS = 100;

export interface Operation {
  op: 'add' | 'replace' | 'remove';
  target: PatchPath;
  value?: unknown;
  /** It was a key of a value without a path, where providers also send what is read-only. */
  isImplied?: true;
}

/** An operation without a path becomes one for each key of its value. */
export function readOperations(body: unknown, most = MOST_OPERATIONS): Operation[] {
  const given = memberOf(body, 'Operations');
  const tooMany = new ScimFault('invalidValue', `A PATCH may have at most ${most} operations.`);
  if (!Array.isArray(given) || given.length === 0)
    throw new ScimFault('invalidSyntax', 'The body must have a list of Operations.');
  if (given.length > most) throw tooMany;
  const operations = given.flatMap((each): Operation[] => {
    const [name, path, value] = ['op', 'path', 'value'].map((member) => memberOf(each, member));
    const op = (['add', 'replace', 'remove'] as const).find(
      (known) => typeof name === 'string' && known === name.toLowerCase(),
    );
    if (!op) throw new ScimFault('invalidSyntax', 'Each op must be add, replace or remove.');
    if (op !== 'remove' && value === undefined)
      throw new ScimFault('invalidValue', `An ${op} operation needs a value.`);
    if (typeof path !== 'string' && !isAbsent(path)) throw new ScimFault('invalidPath', 'A path must be a string.');
    if (typeof path === 'string' && path && path.toLowerCase() !== CORE.toLowerCase())
      return [{ op, target: parseTarget(path), value }];
    if (op === 'remove') throw new ScimFault('noTarget', 'A remove operation needs a path.');
    if (!isObject(value)) throw new ScimFault('invalidValue', 'Without a path, the value must be an object.');
    return Object.entries(unwrapped(value)).map(([key, member]) => ({
      op,
      target: key.includes('[') ? parseTarget(key) : { path: key },
      value: member,
      isImplied: true,
    }));
  });
  if (operations.length > 3 * most) throw tooMany;
  return operations;
}

/** Works on a copy, so an operation that is refused undoes those before it. */
export function applyOperations(user: Values, operations: Operation[]): Values {
  const patched = structuredClone(user);
  for (const operation of operations) {
    const chain = resolve(operation.target.path);
    if (chain?.some(({ mutability }) => mutability === 'readOnly') && !operation.isImplied) {
      throw new ScimFault('mutability', `${chain[0]?.name} is read-only.`);
    }
    if (chain && !chain.some(({ mutability }) => mutability)) apply(patched, chain, operation);
  }
  if (!patched.userName) throw new ScimFault('mutability', 'userName is required, and cannot be removed.');
  return readUser(patched);
}

function apply(user: Values, chain: Attribute[], operation: Operation): void {
  const { op, target, value } = operation;
  const [first, second] = chain as [Attribute, Attribute?];
  if (first.multiValued) {
    const sub = target.sub ? childOf(first, target.sub) : second;
    if (target.sub && !sub) return;
    user[first.name] = withinLimit(first, changedList(first, (user[first.name] ?? []) as Values[], sub, operation));
    return;
  }
  if (target.filter) throw new ScimFault('invalidPath', `${first.name} is no list, so it takes no filter.`);
  const last = chain.at(-1) ?? first;
  // The members that a complex value leaves out stay. But one manager's name must not stay beside another's id.
  if (op === 'remove' || last.type !== 'complex' || !isObject(value) || memberOf(value, 'value') !== undefined) {
    holderOf(user, chain)[last.name] = op === 'remove' ? undefined : readValue(last, value);
    return;
  }
  for (const [path, member] of Object.entries(value)) {
    const rest = resolve(path, last);
    if (rest) apply(user, [...chain, ...rest], { ...operation, value: member });
  }
}

function changedList(
  list: Attribute,
  elements: Values[],
  sub: Attribute | undefined,
  { op, target: { filter }, value }: Operation,
): Values[] {
  if (!filter && !sub) {
    const given = (readValue(list, value) ?? []) as Values[];
    if (op === 'replace') return given;
    if (op === 'add') return withAdded(list, elements, given);
    const isMeant = testOf(list, { op: 'or', of: given.map(filterFor) });
    return isAbsent(value) ? [] : elements.filter((element) => !isMeant(element));
  }

  const change = op === 'remove' ? undefined : sub ? readValue(sub, value) : readSingle(list, [value].flat()[0]);
  const matched = filter ? elements.filter(testOf(list, filter)) : [...elements];
  if (change === undefined && !sub) return elements.filter((element) => !matched.includes(element));
  const described = filter ? elementFor(list, filter) : {};
  if (change !== undefined && matched.length === 0) {
    if (!described) throw new ScimFault('noTarget', `None of ${list.name} matches the filter.`);
    // The RFC says noTarget here too, but Entra depends on the element being made.
    elements.push((matched[0] = { ...described }));
  }
  for (const element of matched) {
    // What is replaced keeps nothing but what the filter knows it by.
    const dropped = op === 'replace' && !sub ? Object.keys(element).filter((name) => !described?.[name]) : [];
    for (const name of dropped) element[name] = undefined;
    Object.assign(element, sub ? { [sub.name]: change } : change);
  }
  return withOnePrimary(elements, matched);
}

/** An element that is there already is brought up to date. One without a value, an address, is known by all its parts. */
function withAdded(list: Attribute, elements: Values[], given: Values[]): Values[] {
  const parts = list.subAttributes?.filter(({ name }) => name !== 'primary' && name !== 'display') ?? [];
  const keyOf = (element: Values): string => JSON.stringify(parts.map((part) => comparable(element, part)));
  const byKey = new Map(elements.map((element) => [keyOf(element), element]));
  const changed = given.map((added) => {
    const held = byKey.get(keyOf(added));
    if (held) return Object.assign(held, added);
    byKey.set(keyOf(added), added);
    elements.push(added);
    return added;
  });
  return withOnePrimary(elements, changed);
}

/** A removal's value means an element by its `value`, or else by all the parts that it gives. */
function filterFor(given: Values): Filter {
  const paths = given.value === undefined ? Object.keys(given) : ['value'];
  return { op: 'and', of: paths.map((path) => ({ op: 'eq', path, value: given[path] as string })) };
}

function withOnePrimary(elements: Values[], changed: Values[]): Values[] {
  const primary = changed.findLast((element) => element.primary);
  return elements.map((element) =>
    primary && element !== primary && element.primary ? { ...element, primary: false } : element,
  );
}
