import { isObject } from '../../text/values.js';
import { type Attribute, childOf, CORE, resolve, USER } from './attributes.js';
import { ScimFault } from './fault.js';

export type Values = Record<string, unknown>;

const LONGEST_LIST = 200;

export function isAbsent(value: unknown): boolean {
  if (typeof value === 'string') return value.trim() === '';
  return value === undefined || value === null || (Array.isArray(value) && value.length === 0);
}

export function withinLimit<T>(list: Attribute, elements: T[]): T[] {
  if (elements.length > LONGEST_LIST)
    throw new ScimFault('invalidValue', `${list.name} may have at most ${LONGEST_LIST} elements.`);
  return elements;
}

/** The core attributes may also come wrapped in their schema's URN, as an extension's do. */
export function unwrapped(user: Values): Values {
  const core = memberOf(user, CORE);
  return isObject(core) ? { ...user, ...core } : user;
}

/** Providers write a message's own members in any letter case too. */
export function memberOf(message: unknown, name: string): unknown {
  return isObject(message)
    ? Object.entries(message).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1]
    : undefined;
}

export function booleanIn(value: unknown): boolean | undefined {
  return typeof value === 'boolean'
    ? value
    : typeof value === 'string' && /^(true|false)$/i.test(value)
      ? /^t/i.test(value)
      : undefined;
}

/** A value as the table has it: known members only, under their own names, and nothing for an absent one. */
export function readValue(attribute: Attribute, value: unknown): unknown {
  // This is where a password ends.
  if (isAbsent(value) || attribute.mutability) return undefined;
  if (!attribute.multiValued)
    return readSingle(attribute, Array.isArray(value) && value.length === 1 ? value[0] : value);
  const elements = withinLimit(attribute, [value].flat())
    .map((element) => readSingle(attribute, element))
    .filter(hasContent);
  return elements.length > 0 ? elements : undefined;
}

export function readSingle(attribute: Attribute, value: unknown): unknown {
  if (isAbsent(value)) return undefined;
  const wrong = (expected: string): ScimFault =>
    new ScimFault('invalidValue', `${attribute.name} must be ${expected}.`);
  if (attribute.type === 'boolean') {
    if (booleanIn(value) === undefined) throw wrong('true or false');
    return booleanIn(value);
  }
  if (attribute.type !== 'complex') {
    if (typeof value !== 'string') throw wrong('a string');
    return value;
  }
  // Entra sends a manager as a bare id.
  const members = typeof value === 'string' && childOf(attribute, 'value') ? { value } : value;
  if (!isObject(members)) throw wrong('an object');
  const read: Values = {};
  for (const [path, member] of Object.entries(attribute.name === 'roles' ? unpacked(members) : members)) {
    const chain = resolve(path, attribute) ?? [];
    const last = chain.at(-1);
    // A dotted key cannot say which element of a list it means.
    if (!last || chain.slice(0, -1).some((step) => step.multiValued ?? step.mutability)) continue;
    const inner = readValue(last, member);
    if (inner === undefined) continue;
    const holder = holderOf(read, chain);
    holder[last.name] = isObject(inner) ? { ...(holder[last.name] as Values), ...inner } : inner;
  }
  return Object.keys(read).length > 0 ? read : undefined;
}

/** In a PATCH, Entra sends a role as JSON inside its own value. */
function unpacked(role: Values): Values {
  if (typeof role.value !== 'string' || !role.value.startsWith('{')) return role;
  try {
    const { value } = JSON.parse(role.value) as Values;
    return typeof value === 'string' ? { ...role, value } : role;
  } catch {
    return role;
  }
}

/** An element that has nothing left but its labels is no element. */
function hasContent(element: unknown): boolean {
  return isObject(element) && Object.keys(element).some((name) => name !== 'type' && name !== 'primary');
}

/** The object that holds the chain's last attribute, made if it is missing. */
export function holderOf(root: Values, chain: Attribute[]): Values {
  return chain.slice(0, -1).reduce((holder, { name }) => (holder[name] ??= {}) as Values, root);
}

export function readUser(body: unknown): Values {
  if (!isObject(body)) throw new ScimFault('invalidSyntax', 'The body must be a JSON object.');
  const user = (readSingle(USER, unwrapped(body)) ?? {}) as Values;
  if (!user.userName) throw new ScimFault('invalidValue', 'userName is required.');
  return user;
}
