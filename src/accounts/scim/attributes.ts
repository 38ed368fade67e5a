// The one table of a User's and a Group's attributes (RFC 7643), which drives discovery, reading, PATCH and filters.

export const CORE = 'urn:ietf:params:scim:schemas:core:2.0:User';
export const CORE_GROUP = 'urn:ietf:params:scim:schemas:core:2.0:Group';
export const ENTERPRISE = 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User';

export interface Attribute {
  name: string;
  type: 'string' | 'boolean' | 'dateTime' | 'reference' | 'binary' | 'complex';
  multiValued?: true;
  required?: true;
  caseExact?: true;
  mutability?: 'readOnly' | 'writeOnly';
  returned?: 'always' | 'never';
  uniqueness?: 'server';
  canonicalValues?: string[];
  referenceTypes?: string[];
  subAttributes?: Attribute[];
}

const text = (name: string, more?: Partial<Attribute>): Attribute => ({ name, type: 'string', ...more });
const texts = (names: string): Attribute[] => names.split(' ').map((name) => text(name));
const complex = (name: string, subAttributes: Attribute[], more?: Partial<Attribute>): Attribute => ({
  name,
  type: 'complex',
  subAttributes,
  ...more,
});
const link = (name: string, to = 'external'): Attribute => ({
  name,
  type: 'reference',
  referenceTypes: [to],
  caseExact: true,
});

function list(name: string, types = '', parts = texts('value display')): Attribute {
  const type = text('type', types ? { canonicalValues: types.split(' ') } : {});
  return complex(name, [...parts, type, { name: 'primary', type: 'boolean' }], { multiValued: true });
}

export const CORE_ATTRIBUTES: Attribute[] = [
  text('userName', { required: true, uniqueness: 'server' }),
  complex('name', texts('formatted familyName givenName middleName honorificPrefix honorificSuffix')),
  ...texts('displayName nickName title userType preferredLanguage locale timezone'),
  link('profileUrl'),
  { name: 'active', type: 'boolean' },
  text('password', { mutability: 'writeOnly', returned: 'never' }),
  list('emails', 'work home other'),
  list('phoneNumbers', 'work home mobile fax pager other'),
  list('ims', 'aim gtalk icq xmpp msn skype qq yahoo'),
  list('photos', 'photo thumbnail', [link('value'), text('display')]),
  list('addresses', 'work home other', texts('formatted streetAddress locality region postalCode country')),
  { ...list('groups', 'direct indirect'), mutability: 'readOnly' },
  list('entitlements'),
  list('roles'),
  list('x509Certificates', '', [{ name: 'value', type: 'binary', caseExact: true }, text('display')]),
];

export const ENTERPRISE_ATTRIBUTES: Attribute[] = [
  ...texts('employeeNumber costCenter organization division department'),
  complex('manager', [text('value', { caseExact: true }), link('$ref', 'User'), text('displayName')]),
];

const EXTENSION = complex(ENTERPRISE, ENTERPRISE_ATTRIBUTES);
const META = [
  text('resourceType'),
  text('created', { type: 'dateTime' }),
  text('lastModified', { type: 'dateTime' }),
  link('location'),
  text('version'),
];

/** The whole resource as one complex attribute, in which the extension is a member like any other. */
export const USER = complex('User', [
  text('id', { mutability: 'readOnly', returned: 'always', caseExact: true }),
  text('externalId', { caseExact: true }),
  complex('meta', META, { mutability: 'readOnly' }),
  ...CORE_ATTRIBUTES,
  EXTENSION,
]);

export const GROUP_ATTRIBUTES: Attribute[] = [
  text('displayName', { required: true, uniqueness: 'server' }),
  complex('members', [text('value', { caseExact: true }), link('$ref', 'User'), text('type')], { multiValued: true }),
];

export const GROUP = complex('Group', [...(USER.subAttributes?.slice(0, 3) ?? []), ...GROUP_ATTRIBUTES]);

export function childOf(parent: Attribute, name: string): Attribute | undefined {
  return parent.subAttributes?.find((attribute) => attribute.name.toLowerCase() === name.toLowerCase());
}

/**
 * The attributes on the way to a path, in any letter case, with or without its schema's URN. Every key that is read or
 * written comes from here, and never from a request, so no path can reach a prototype.
 */
export function resolve(path: string, within = USER): Attribute[] | undefined {
  const lower = path.toLowerCase();
  if (within === GROUP && lower.startsWith(`${CORE_GROUP.toLowerCase()}:`))
    return resolve(path.slice(CORE_GROUP.length + 1), GROUP);
  if (within === USER && lower === ENTERPRISE.toLowerCase()) return [EXTENSION];
  const urn =
    within === USER
      ? [CORE, ENTERPRISE].find(
          (each) => lower.slice(0, each.length + 1).replace(/\.$/, ':') === `${each.toLowerCase()}:`,
        )
      : undefined;
  const names = path.slice(urn ? urn.length + 1 : 0).split('.');
  // Entra leaves the extension's URN out.
  const isExtension =
    urn === ENTERPRISE || (within === USER && !urn && childOf(EXTENSION, names[0] ?? '') !== undefined);
  const chain = isExtension ? [EXTENSION] : [];
  for (const name of names) {
    const attribute = childOf(chain.at(-1) ?? within, name);
    if (!attribute) return undefined;
    chain.push(attribute);
  }
  return chain;
}
