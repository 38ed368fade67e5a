import type { FieldError } from '../../errors.js';
import { digitsAsNumber, integerFault, isObject, textFault, tidy } from '../../text/values.js';
import { applyPatch, FIELD_NAMES, type Fields } from './fields.js';
import { narrow, visible } from './keys.js';
import type { Kind } from './names.js';

/** Values as a client or a file gave them. `null` removes a field. */
export type GivenFields = { [Name in keyof Fields]?: unknown };

interface Rule {
  /** What typing and pasting add, and nobody means. It returns a value that it cannot convert as it is. */
  clean?: (value: unknown) => unknown;
  fault: (value: unknown) => string | undefined;
}

export const MAX_METADATA_KEYS = 50;
const MAX_SCIM_LENGTH = 64 * 1024;

const ofText = (clean: (text: string) => string) => (value: unknown) =>
  typeof value === 'string' ? tidy(clean(value)) : value;

const NAME: Rule = {
  clean: ofText((text) => text.replace(/[\t-\r\u0085\u2028\u2029]+/g, ' ')),
  fault: (value) => readableFault(value, 200),
};

const RULES: Record<keyof Fields, Rule> = {
  firstName: NAME,
  lastName: NAME,
  email: {
    clean: ofText((text) => narrow(visible(text))),
    fault: (value) => textFault(value, 1, 254) ?? addressFault(value as string),
  },
  userName: { fault: (value) => readableFault(value, 254) },
  externalId: { fault: (value) => textFault(value, 1, 255) },
  userId: { clean: digitsAsNumber, fault: (value) => integerFault(value, 1) },
  accountNumber: {
    // A larger number has already lost digits to JSON, so it is refused as not being a string.
    clean: (value) => (integerFault(value, 0) ? ofText(visible)(value) : String(value)),
    fault: (value) => textFault(value, 1, 64),
  },
  defaultAccount: { fault: (value) => (typeof value === 'boolean' ? undefined : 'must be true or false') },
  metadata: { clean: tidyMetadata, fault: metadataFault },
  scim: { fault: scimFault },
  organization: { fault: keyFault },
  key: { fault: keyFault },
  name: NAME,
};

/** For what stands in a URL as it is: the key of an organization, and the name of a timer or a hold. */
export function keyFault(value: unknown): string | undefined {
  if (typeof value !== 'string' || !/^[\w.-]{1,64}$/.test(value))
    return 'must have 1 to 64 letters, digits, _, - and .';
  return /^\.\.?$/.test(value) ? 'must be more than dots, which a URL would drop' : undefined;
}

/**
 * Applies what was given to `base`, and reports every fault at once. A value that the account has already (`stored`)
 * passes unchecked: an earlier release may have accepted it, and a client must be able to send back what it read.
 */
export function readFields(
  given: GivenFields,
  base: Fields = {},
  stored = base,
  kind: Kind = 'account',
): { fields: Fields; errors: FieldError[] } {
  const patch: GivenFields = {};
  const errors: FieldError[] = [];
  for (const field of FIELD_NAMES[kind]) {
    const value = tidy(given[field]);
    if (value === undefined) continue;
    patch[field] = value;
    if (value === null || value === stored[field]) continue;
    const { clean, fault } = RULES[field];
    if (clean) patch[field] = clean(value);
    const message = fault(patch[field]);
    if (message) errors.push({ field, message });
    if (message && field === 'metadata') patch.metadata = null;
  }
  const fields = applyPatch(base, patch as Fields);
  return { fields, errors: [...errors, ...shapeErrors(kind, fields)] };
}

/** The rules on an account as a whole, which a patch can break though each of its values is sound. */
function shapeErrors(kind: Kind, fields: Fields): FieldError[] {
  const errors: FieldError[] = [];
  const lacks = (name: keyof Fields): boolean => fields[name] === undefined;
  const numbered = (['userId', 'accountNumber'] as const).filter(lacks);
  if (kind === 'organization' && lacks('key')) errors.push({ field: 'key', message: 'is missing' });
  if (kind === 'account' && lacks('email') && lacks('userName') && numbered.length > 0) {
    const message = 'is missing: an account needs email, or userName, or userId with accountNumber';
    errors.push({ field: numbered.length === 1 ? String(numbered[0]) : 'email', message });
  }
  if (Object.keys(fields.metadata ?? {}).length > MAX_METADATA_KEYS) {
    errors.push({ field: 'metadata', message: `may have at most ${MAX_METADATA_KEYS} keys` });
  }
  return errors;
}

function readableFault(value: unknown, max: number): string | undefined {
  const fault = textFault(value, 1, max);
  if (fault || typeof value !== 'string') return fault;
  const control = /\p{Cc}/u.exec(value)?.[0];
  if (control) return `must not hold the control character ${codePoint(control)}`;
  return /[^\s\p{DI}\p{Cf}\u2800]/u.test(value) ? undefined : 'must hold a visible character';
}

function codePoint(character: string): string {
  return `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
}

/** Refuses what a mail program or a sentence puts around an address, and nothing that a mail server might accept. */
function addressFault(address: string): string | undefined {
  const refuse = (what: string): string => `must be an e-mail address alone: remove ${what}`;
  if (/^mailto:/i.test(address)) return refuse('"mailto:"');
  if (/<.*@.*>/.test(address)) return refuse('the angle brackets "<" and ">", and any name before them');
  const [, local = '', domain = ''] = /^([^\s@\p{Cc}]+)@([^\s@\p{Cc}]+)$/u.exec(address) ?? [];
  if (!domain) return 'must be an e-mail address';
  const stray =
    /[<>()[\],;:\\"“”„«»‹›、]/.exec(local.replace(/^".+"$/, '')) ??
    /[^\p{L}\p{M}\p{N}\p{So}.·・_-]/u.exec(domain.replace(/^\[[\w:.]+\]$/, ''));
  if (stray) return refuse(stray[0] === ',' ? 'the comma ","' : `the character ${JSON.stringify(stray[0])}`);
  if (domain.endsWith('.')) return refuse('the dot "." at its end');
  return /^\.|\.\./.test(domain) ? refuse('the extra dot "." in its domain') : undefined;
}

/** Keys that tidying would make equal are left as they came, for the rule to refuse. */
function tidyMetadata(value: unknown): unknown {
  if (!isObject(value)) return value;
  const tidied = Object.fromEntries(Object.entries(value).map(([key, text]) => [tidy(key), tidy(text)]));
  return Object.keys(tidied).length === Object.keys(value).length ? tidied : value;
}

function metadataFault(value: unknown): string | undefined {
  if (!isObject(value)) return 'must be an object with string values';
  const faults = Object.entries(value).flatMap(([key, text]) => {
    const nameFault = tidy(key) === key ? textFault(key, 1, 64) : 'is the same as another once trimmed and normalised';
    const valueFault = text === null ? undefined : textFault(text, 0, 1000);
    const name = JSON.stringify(key.slice(0, 64));
    return nameFault ? [`the key ${name} ${nameFault}`] : valueFault ? [`the value of ${name} ${valueFault}`] : [];
  });
  return faults.length > 0 ? faults.join('; ') : undefined;
}

function scimFault(value: unknown): string | undefined {
  if (!isObject(value)) return 'must be an object';
  let fault: string | undefined;
  const json = JSON.stringify(value, (key, member: unknown) => {
    fault ??= textFault(typeof member === 'string' ? key + member : key, 0, MAX_SCIM_LENGTH);
    return member;
  });
  return (
    fault ?? (json.length > MAX_SCIM_LENGTH ? `may have at most ${MAX_SCIM_LENGTH} characters as JSON` : undefined)
  );
}
