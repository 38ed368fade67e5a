import { CodedError } from '../../errors.js';
import type { Account } from '../domain/account.js';
import type { IdempotencyKey } from '../store/idempotency-store.js';

/** What every write carries beside its own content. */
export interface WriteContext {
  actor: string;
  /** If given, the account must be at one of these. */
  revisions?: number[];
  idempotency?: IdempotencyKey;
}

/** The answer to a write. When `replayed`, it had been done before under the same idempotency key. */
export interface Outcome {
  account: Account;
  replayed: boolean;
}

/** A write to something other than one account has no revision, so it meets no such condition. */
export function checkRevision({ revisions }: WriteContext, account?: Account): void {
  if (!revisions || (account && revisions.includes(account.revision))) return;
  throw new CodedError(
    'PRECONDITION_FAILED',
    account
      ? 'The account does not have the ETag in If-Match. Read it again, and decide on what it holds now.'
      : 'This resource has no ETag. Send the request without If-Match.',
  );
}
