import { isDeepStrictEqual } from 'node:util';
import { entityTag } from '../../http/entity-tags.js';
import { SCIM_ROOT } from '../../http/scim-problem.js';
import type { Account } from '../domain/account.js';
import { type Email, emailsOf, mainEmail } from '../domain/emails.js';
import type { Group } from '../domain/event.js';
import type { GivenFields } from '../domain/field-rules.js';
import type { Fields } from '../domain/fields.js';
import { CORE, ENTERPRISE, USER } from './attributes.js';
import type { Values } from './values.js';

export function userPath(id: number): string {
  return `${SCIM_ROOT}/Users/${id}`;
}

/** What a provider can read and write of an account, in the table's order. */
export function valuesOf({ fields, status }: Account): Values {
  const { firstName, lastName, email, userName, accountNumber, externalId, scim } = fields;
  const name = {
    ...(scim?.name as Values),
    ...(firstName && { givenName: firstName }),
    ...(lastName && { familyName: lastName }),
  };
  const emails = emailsOf(fields);
  const values: Values = {
    ...scim,
    externalId,
    userName: userName ?? email ?? accountNumber,
    name: Object.keys(name).length > 0 ? name : undefined,
    emails: emails.length > 0 ? emails : undefined,
    active: status !== 'ACCOUNT_ARCHIVED',
  };
  const shown =
    USER.subAttributes?.filter((attribute) => !attribute.mutability && values[attribute.name] !== undefined) ?? [];
  return Object.fromEntries(shown.map((attribute) => [attribute.name, values[attribute.name]]));
}

export function userResource(account: Account, memberships: Group[], base: string): Values {
  const values = valuesOf(account);
  const meta = {
    resourceType: 'User',
    created: new Date(account.createdAt).toISOString(),
    lastModified: new Date(account.lastModified).toISOString(),
    location: base + userPath(account.id),
    version: entityTag(account.revision),
  };
  const groups = memberships.map(({ id, name }) => ({
    value: String(id),
    display: name,
    $ref: `${base}${SCIM_ROOT}/Groups/${id}`,
    type: 'direct',
  }));
  return {
    schemas: ENTERPRISE in values ? [CORE, ENTERPRISE] : [CORE],
    id: String(account.id),
    ...values,
    ...(groups.length > 0 && { groups }),
    meta,
  };
}

/** The patch that makes an account show these values. What it shows already is left as it is stored, and is no change. */
export function fieldsFor(user: Values, stored: Fields = {}): GivenFields {
  const { userName, externalId = null, name, emails: sent = [], ...others } = user;
  const { givenName = null, familyName = null, ...otherNames } = (name ?? {}) as Values;
  const emails = (sent as Partial<Email>[]).filter((entry): entry is Email => entry.value !== undefined);
  const isSameList = isDeepStrictEqual(emails, emailsOf(stored));
  const email = (isSameList ? stored.email : mainEmail(emails)?.value) ?? null;
  const list = isSameList
    ? stored.scim?.emails
    : isDeepStrictEqual(emails, emailsOf({ email: email ?? undefined }))
      ? undefined
      : emails;
  const extras = {
    ...others,
    active: undefined,
    name: Object.keys(otherNames).length > 0 ? otherNames : undefined,
    emails: list,
  };
  const scim = Object.entries(extras).filter(([, value]) => value !== undefined);
  const isStandIn =
    !stored.userName &&
    userName === (stored.email ?? stored.accountNumber) &&
    userName === (email ?? stored.accountNumber);
  return {
    userName: isStandIn ? null : userName,
    externalId,
    firstName: givenName,
    lastName: familyName,
    email,
    scim: scim.length > 0 ? Object.fromEntries(scim) : null,
  };
}
