import { CodedError } from '../../errors.js';
import { type Envelope, Hal } from '../../http/hal.js';
import { AccountNotFound } from '../domain/errors.js';
import { type AccountResource, accountResource } from '../resources/account.resource.js';
import { accountUrl } from '../resources/links.js';
import type { Outcome } from '../write/write-context.js';

/** A write's answer: the route's own, unless ACID waited for a workflow that is still running or has failed. */
export function written<Resource>(
  { account, workflow, replayed }: Outcome,
  render: (base: string) => Resource,
  envelope?: Envelope,
): Hal<Resource> {
  const failed = (base: string): never => {
    const url = accountUrl(base, account.id);
    throw new CodedError(
      'WORKFLOW_FAILED',
      `The write is stored, but ${workflow?.action} has failed. Read the workflow, then retry or skip it.`,
      {
        action: workflow?.action,
        _links: { account: { href: url }, workflow: { href: `${url}/workflow` } },
      },
    );
  };
  const status = workflow?.state === 'running' ? 202 : undefined;
  return new Hal(workflow?.state === 'failed' ? failed : render, { status, replayed, ...envelope });
}

export function writtenAccount(outcome: Outcome): Hal<AccountResource> {
  const { account } = outcome;
  const render = (base: string): AccountResource => {
    if (account.erased) throw new AccountNotFound();
    return accountResource(account, base);
  };
  return written(outcome, render, { revision: account.revision, location: accountUrl('', account.id) });
}

export function writtenNothing(outcome: Outcome): Hal<undefined> {
  return written(outcome, () => undefined);
}
