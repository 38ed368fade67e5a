import type { Consistency } from '../../config/settings.js';
import { CodedError } from '../../errors.js';
import type { Account } from '../domain/account.js';
import type { AccountEvent, Cause } from '../domain/event.js';
import type { CommandName } from '../domain/names.js';
import type { Workflow } from '../leases/progress.store.js';
import type { IdempotencyKey } from './idempotency.store.js';

/** What every write carries beside its own content. */
export interface WriteContext {
  actor: string;
  isAdmin: boolean;
  reason?: string | null;
  cause: Cause;
  /** If given, the account must be at one of these. */
  revisions?: number[];
  /** If given, it must be at none of these. */
  exceptRevisions?: number[] | 'any';
  idempotency?: IdempotencyKey;
  consistency?: Consistency;
}

/** An event that a webhook was sent. It is stored with the write that it causes. */
export interface Delivery {
  webhook: string;
  id: string;
  type: string;
  time: number;
  /** The place of the rule that fitted, and that rule's command. */
  rule?: number;
  command?: CommandName;
}

/** The answer to a write. */
export interface Outcome {
  account: Account;
  /** The first that it appended. */
  event?: AccountEvent;
  /** It had been done before, under the same idempotency key. */
  replayed?: boolean;
  /** Only with ACID: how the wait for the workflow ended. `account` is then as that left it. */
  workflow?: Pick<Workflow, 'state'> & Partial<Workflow>;
}

/** A write to something other than one account has no revision, so it meets no If-Match. */
export function checkRevision({ revisions, exceptRevisions: except }: WriteContext, account?: Account): void {
  if (account && (except === 'any' || except?.includes(account.revision))) {
    throw new CodedError('PRECONDITION_FAILED', 'The account exists with an ETag that If-None-Match rules out.');
  }
  if (!revisions || (account && revisions.includes(account.revision))) return;
  throw new CodedError(
    'PRECONDITION_FAILED',
    account
      ? 'The account does not have the ETag in If-Match. Read it again, and decide on what it holds now.'
      : 'This resource has no ETag. Send the request without If-Match.',
  );
}
