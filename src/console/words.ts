import type { Problem } from './api.js';

// The API speaks to programmers. These are said in the words of the page instead.
const SAID: Record<string, string | undefined> = {
  ACCOUNT_NOT_FOUND: 'No account has this id, or it has been erased.',
  ORGANIZATION_NOT_FOUND: 'No organization has this key, or it has been erased.',
  VALIDATION_FAILED: 'Check what you have entered.',
  PRECONDITION_FAILED: 'It has changed since you looked at it, so nothing was done. Close this, and look again.',
  ACTION_NOT_NEXT: 'That action is no longer waiting, so nothing was done.',
  FORBIDDEN: 'You are not allowed to do this. Ask an admin.',
  RATE_LIMITED: 'The service is too busy. Try again in a moment.',
};

export function wordsFor({ body: { code }, message }: Problem): string {
  // A guard's words are the team's own.
  if (code === 'COMMAND_VETOED') return message;
  const sentences = message
    .split(/(?<=\.) /)
    .filter((sentence) => !/\/v1\/|…\/|\b(GET|POST|PUT|DELETE)\b|\?\w+=/.test(sentence));
  return SAID[code ?? ''] ?? (sentences.join(' ') || message);
}

/** A job's item begins its refusal with the API's code. */
export function withoutCode(detail = ''): string {
  return detail.replace(/^[A-Z]+(_[A-Z]+)+: /, '');
}

/** The refusals that are about one field. */
export const FAULT_OF: Record<string, { field: string; message: string } | undefined> = {
  EMAIL_TAKEN: { field: 'email', message: 'belongs to another account' },
  USER_NAME_TAKEN: { field: 'userName', message: 'belongs to another account' },
  ACCOUNT_NUMBER_TAKEN: { field: 'accountNumber', message: 'belongs to another account' },
  DEFAULT_ACCOUNT_EXISTS: { field: 'defaultAccount', message: 'cannot be set, since this user id has one already' },
  ORGANIZATION_KEY_TAKEN: { field: 'key', message: 'belongs to another organization' },
  EXTERNAL_ID_TAKEN: { field: 'externalId', message: 'belongs to another organization' },
};
