import type { CodedError, ErrorCode, FieldError } from '../errors.js';
import { STATUS_OF } from './problem.js';

export const SCIM_TYPE = 'application/scim+json';
export const SCIM_ROOT = '/scim/v2';

const ENDPOINTS = ['Users', 'Groups', 'Schemas', 'ResourceTypes', 'ServiceProviderConfig', 'Bulk'];

const SCIM_TYPES: Partial<Record<ErrorCode, string>> = {
  VALIDATION_FAILED: 'invalidValue',
  MALFORMED_JSON: 'invalidSyntax',
  BAD_REQUEST: 'invalidSyntax',
  EMAIL_TAKEN: 'uniqueness',
  USER_NAME_TAKEN: 'uniqueness',
  GROUP_NAME_TAKEN: 'uniqueness',
};
const SCIM_NAMES: Record<string, string> = {
  firstName: 'name.givenName',
  lastName: 'name.familyName',
  email: 'emails',
  scim: 'the user',
  organization: "the key's organization",
};

export function isScimPath(url: string): boolean {
  return /^\/scim\/v2([/?]|$)/.test(url);
}

/** Providers join a base URL that ends in a slash to a path that begins with one, and some write /users. */
export function canonicalScimUrl(url: string): string {
  return url.replace(/^\/scim\/v2\/+(\w*)/i, (_match, name: string) => {
    return `${SCIM_ROOT}/${ENDPOINTS.find((endpoint) => endpoint.toLowerCase() === name.toLowerCase()) ?? name}`;
  });
}

/** Whoever reads a provider's log has no other routes than SCIM's. */
function withoutRestAdvice(message: string): string {
  return message
    .split(/(?<=\.) /)
    .filter((sentence) => !/\/v1|\?\w+=|…\//.test(sentence))
    .join(' ');
}

/** RFC 7644's envelope. Okta takes any 409 for "exists already", so every other conflict is a 403. */
export function scimProblemOf({ code, message, facts }: CodedError): {
  schemas: string[];
  status: string;
  scimType?: unknown;
  detail: string;
} {
  const scimType = facts.scimType ?? SCIM_TYPES[code];
  const faults = (facts.errors as FieldError[] | undefined)?.map(
    (fault) => `${SCIM_NAMES[fault.field] ?? fault.field} ${fault.message}.`,
  );
  return {
    schemas: ['urn:ietf:params:scim:api:messages:2.0:Error'],
    status: String(STATUS_OF[code] === 409 && scimType !== 'uniqueness' ? 403 : STATUS_OF[code]),
    scimType,
    detail: faults?.join(' ') ?? (code === 'COMMAND_VETOED' || facts.scimType ? message : withoutRestAdvice(message)),
  };
}
