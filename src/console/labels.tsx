import type { VNode } from 'preact';
import type { Account } from './resources.js';

/** ACCOUNT_ACTIVE and activate become Active and Activate. */
export function word(name: string): string {
  const bare = name.replace('ACCOUNT_', '');
  return bare.charAt(0).toUpperCase() + bare.slice(1).toLowerCase();
}

export function nameOf({ id, firstName, lastName, accountNumber, erased }: Account): string {
  if (erased) return `Erased account ${id}`;
  return [firstName, lastName].filter(Boolean).join(' ') || `Account ${accountNumber ?? id}`;
}

export function Status({ status }: { status: string }): VNode {
  return <span class={`status ${word(status).toLowerCase()}`}>{word(status)}</span>;
}

export function Time({ at }: { at: number }): VNode {
  const date = new Date(at);
  return (
    <time dateTime={date.toISOString()} title={date.toISOString()}>
      {date.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })}
    </time>
  );
}
