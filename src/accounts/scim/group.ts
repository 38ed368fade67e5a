import { entityTag } from '../../http/entity-tags.js';
import { SCIM_ROOT } from '../../http/scim-problem.js';
import { isObject, textFault, tidy } from '../../text/values.js';
import { idIn } from '../api/pipes.js';
import type { GroupChange } from '../groups/groups.js';
import type { StoredGroup } from '../records/group.store.js';
import { CORE_GROUP, GROUP, resolve } from './attributes.js';
import { ScimFault } from './fault.js';
import type { Filter } from './filter-parser.js';
import { readOperations } from './patch.js';
import { userPath } from './user.js';
import { isAbsent, memberOf, type Values } from './values.js';

const MOST_MEMBERS = 20_000;

/** Without `members`, they are left out. */
export function groupResource(group: StoredGroup, members: number[] | undefined, base: string): Values {
  const { id, name, externalId, createdAt, lastModified, revision } = group;
  return {
    schemas: [CORE_GROUP],
    id: String(id),
    externalId: externalId ?? undefined,
    displayName: name,
    members: members?.map((member) => ({ value: String(member), $ref: base + userPath(member), type: 'User' })),
    meta: {
      resourceType: 'Group',
      created: new Date(createdAt).toISOString(),
      lastModified: new Date(lastModified).toISOString(),
      location: base + groupPath(id),
      version: entityTag(revision),
    },
  };
}

export function groupPath(id: number): string {
  return `${SCIM_ROOT}/Groups/${id}`;
}

/** The body of a POST or a PUT. One that does not name `members` leaves them, as providers that only rename expect. */
export function readGroup(body: unknown): GroupChange {
  if (!isObject(body)) throw new ScimFault('invalidSyntax', 'The body must be a JSON object.');
  const members = memberOf(body, 'members');
  return {
    name: nameIn(memberOf(body, 'displayName')),
    externalId: externalIdIn(memberOf(body, 'externalId')),
    add: withinMost([...new Set(idsIn(members))]),
    remove: [],
    isWhole: members !== undefined,
  };
}

/** What a PATCH's operations come to, taken in their order. */
export function readGroupPatch(body: unknown): GroupChange {
  const change: Omit<GroupChange, 'add' | 'remove'> = {};
  const [add, remove] = [new Set<number>(), new Set<number>()];
  for (const { op, target, value, isImplied } of readOperations(body, MOST_MEMBERS)) {
    const [{ name } = {}, part] = resolve(target.path, GROUP) ?? [];
    if (name === 'displayName') change.name = nameIn(op === 'remove' ? undefined : value);
    else if (name === 'externalId') change.externalId = externalIdIn(op === 'remove' ? undefined : value);
    else if (name && name !== 'members' && !isImplied) throw new ScimFault('mutability', `${name} is read-only.`);
    // Of a member only the id is kept, so a change to its display changes nothing.
    if (name !== 'members' || !/^value$/i.test(target.sub ?? part?.name ?? 'value')) continue;

    // Entra's remove has a list of values, and means only those. An empty list means nobody.
    const isWhole =
      !target.filter && (op === 'replace' || (op === 'remove' && (value === undefined || value === null)));
    if (isWhole) {
      change.isWhole = true;
      add.clear();
    }
    const leaving = target.filter
      ? op === 'add'
        ? []
        : idsNamedBy(target.filter)
      : op === 'remove'
        ? idsIn(value)
        : [];
    for (const id of leaving) {
      remove.add(id);
      add.delete(id);
    }
    for (const id of op === 'remove' ? [] : idsIn(value)) {
      add.add(id);
      remove.delete(id);
    }
  }
  withinMost([...add, ...remove]);
  return { ...change, add: [...add], remove: [...remove] };
}

/** What cannot be an id becomes 0, which is nobody's. */
function idsIn(members: unknown): number[] {
  return (isAbsent(members) ? [] : [members].flat()).map((member) => {
    const value = isObject(member) ? memberOf(member, 'value') : member;
    if (typeof value !== 'string' && typeof value !== 'number')
      throw new ScimFault('invalidValue', 'Each member needs a value, which is the id of a user.');
    return idIn(String(value));
  });
}

function idsNamedBy(filter: Filter): number[] {
  if (filter.op === 'or') return filter.of.flatMap(idsNamedBy);
  if (filter.op === 'eq' && filter.path.toLowerCase() === 'value') return idsIn(filter.value);
  throw new ScimFault('invalidFilter', 'Members are picked by value eq "ID", and by nothing else.');
}

function withinMost(ids: number[]): number[] {
  if (ids.length > MOST_MEMBERS)
    throw new ScimFault('invalidValue', `A request may have at most ${MOST_MEMBERS} members.`);
  return ids;
}

function nameIn(value: unknown): string {
  if (isAbsent(value)) throw new ScimFault('invalidValue', 'displayName is required.');
  return textIn('displayName', value);
}

function externalIdIn(value: unknown): string | null {
  return isAbsent(value) ? null : textIn('externalId', value);
}

function textIn(name: string, value: unknown): string {
  const text = tidy(value);
  const fault = textFault(text, 1, 256);
  if (fault) throw new ScimFault('invalidValue', `${name} ${fault}.`);
  return text as string;
}
