// What the console reads of the public API.

interface Paged {
  _links: { next?: { href: string } };
}

export interface Account {
  id: number;
  status: string;
  erased?: true;
  createdAt: number;
  lastModified: number;
  firstName?: string;
  lastName?: string;
  email?: string;
  userId?: number;
  accountNumber?: string;
  defaultAccount?: boolean;
  metadata?: Record<string, string>;
}

export interface AccountList extends Paged {
  _embedded: { accountList: Account[] };
}

export interface AccountEvent {
  id: number;
  accountId: number;
  type: string;
  createdAt: number;
  actor: string;
  reason?: string;
  data?: Record<string, unknown>;
}

export interface EventList extends Paged {
  _embedded: { accountEventList: AccountEvent[] };
}

export interface Workflow {
  state: 'settled' | 'running' | 'failed';
  action?: string;
  attempts?: number;
  lastError?: string | null;
  nextAttemptAt?: number | null;
}

export interface Lifecycle {
  statuses: string[];
  transitions: { from: string; command: string; to: string }[];
}

/** A link may name another origin (PUBLIC_URL) than this page may call, so only its cursor is taken. */
export function nextCursor({ _links }: Paged): string | undefined {
  return _links.next && (new URL(_links.next.href).searchParams.get('after') ?? undefined);
}
