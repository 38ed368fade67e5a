/** An organization is stored and run as an account is, by a lifecycle of its own. So `Account` stands for both kinds. */
export const KINDS = ['account', 'organization'] as const;
export type Kind = (typeof KINDS)[number];

/** A workflow file adds to each of these sets, so their members are not known to the compiler. */
export type Status = `${Uppercase<Kind>}_${string}`;
export type EventType = string;
export type CommandName = string;
export type Action = string;

export function kindOf({ status }: { status: Status }): Kind {
  return status.startsWith('ACCOUNT_') ? 'account' : 'organization';
}

/** The full name of a status or an event type. */
export function prefixed(kind: Kind, name: string): Status {
  return kind === 'account' ? `ACCOUNT_${name}` : `ORGANIZATION_${name}`;
}

export function unprefixed(name: string): string {
  return name.replace(/^(ACCOUNT|ORGANIZATION)_/, '');
}

/** Both lifecycles may have a command or a reminder of one name. Wherever the two meet, the organization's is marked. */
export function qualified(kind: Kind, name: string): string {
  return kind === 'account' ? name : `organizations.${name}`;
}

export function unqualified(name: string): string {
  return name.replace(/^organizations\./, '');
}

/** Whose it is: an action, or a command as `qualified` has it. */
export function ownerOf(name: string): Kind {
  return /^organization(s\.|[A-Z])/.test(name) ? 'organization' : 'account';
}
