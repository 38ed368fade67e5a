import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Account, Organization } from './resources.js';
import { useSession } from './session.js';

export const FIELD_LABELS = {
  firstName: 'First name',
  lastName: 'Last name',
  email: 'E-mail',
  userName: 'User name',
  externalId: 'External id',
  userId: 'User id',
  accountNumber: 'Account number',
  defaultAccount: 'Default account',
};

export const ORGANIZATION_LABELS = { key: 'Key', name: 'Name', externalId: 'External id' };

/** The fields that are shown and edited, with their labels. */
export function labelsFor(isOrganization: boolean): Record<string, string> {
  return isOrganization ? ORGANIZATION_LABELS : FIELD_LABELS;
}

export function valueText(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'Yes' : 'No';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** ACCOUNT_PAST_DUE and markPaid become "Past due" and "Mark paid". */
export function word(name: string): string {
  const bare = name
    .replace(/^(ACCOUNT|ORGANIZATION)_/, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[_.-]/g, ' ');
  return bare.charAt(0).toUpperCase() + bare.slice(1).toLowerCase();
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString()} ${noun}${number === 1 ? '' : 's'}`;
}

export function duration(ms: number): string {
  const units = Object.entries({ d: 86_400_000, h: 3_600_000, min: 60_000, s: 1000 });
  const [unit, size] = units.find(([, each]) => ms % each === 0) ?? ['ms', 1];
  return `${ms / size} ${unit}`;
}

/** Users' text, isolated so that its direction cannot reorder what stands around it. A stray isolate's end would break out. */
export function Text({ children }: { children?: string | null }): VNode {
  return <bdi>{children?.replace(/[\u202a-\u202e\u2066-\u2069]/g, '')}</bdi>;
}

/** It heeds an erasure by itself, since a dialog or a confirmation is never loaded again. */
export function Name({ account }: { account: Account | Organization }): VNode {
  const [erasedId, setErasedId] = useState<number>();
  useEffect(() => {
    const heed = (event: Event): void => {
      if ((event as CustomEvent<number>).detail === account.id) setErasedId(account.id);
    };
    addEventListener('erased', heed);
    return () => removeEventListener('erased', heed);
  }, [account.id]);
  if ('key' in account) return <Text>{account.name ?? account.key}</Text>;
  const { id, firstName, lastName, userName, email, accountNumber, erased } = account;
  const name =
    [firstName, lastName].filter(Boolean).join(' ') || (userName ?? email ?? `Account ${accountNumber ?? id}`);
  return <Text>{erased || erasedId === id ? `Erased account ${id}` : name}</Text>;
}

/** The name as a link, with the address below it unless that is the name. */
export function Person({ account }: { account: Account }): VNode {
  const hasName = Boolean(account.firstName ?? account.lastName ?? account.userName);
  return (
    <>
      <a href={`#/accounts/${account.id}`}>
        <Name account={account} />
      </a>
      {hasName && account.email && (
        <div class="quiet">
          <Text>{account.email}</Text>
        </div>
      )}
    </>
  );
}

/** Whom an event or an item is about. An account that is not in `accounts` has been erased. */
export function About({
  accountId,
  organization,
  accounts,
  isBrief,
}: {
  accountId?: number;
  organization?: string;
  accounts: Map<number, Account>;
  isBrief?: boolean;
}): VNode {
  const account = accounts.get(accountId ?? 0);
  if (account && !isBrief) return <Person account={account} />;
  return (
    <a href={accountId ? `#/accounts/${accountId}` : `#/organizations/${organization}`}>
      {account ? (
        <Name account={account} />
      ) : accountId ? (
        `Erased account ${accountId}`
      ) : (
        `Organization ${organization}`
      )}
    </a>
  );
}

/** By name, if they have signed in. */
export function ActorName({ actor }: { actor: string }): VNode {
  const name = useSession().actors.find((known) => known.actor === actor)?.name;
  return (
    <span title={name && actor}>
      <Text>{name ?? actor}</Text>
    </span>
  );
}

export function Status({ status }: { status: string }): VNode {
  return (
    <span class="status" data-status={word(status)}>
      {word(status)}
    </span>
  );
}

export function Time({ at }: { at: number }): VNode {
  const date = new Date(at);
  return (
    <time dateTime={date.toISOString()} title={date.toISOString()}>
      {date.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })}
    </time>
  );
}

export function Quote({ children }: { children?: string | null }): VNode | null {
  if (!children) return null;
  return (
    <blockquote>
      <Text>{children}</Text>
    </blockquote>
  );
}
