import { CodedError } from '../../errors.js';
import { type Envelope, Hal } from '../../http/hal.js';
import { AccountNotFound } from '../domain/errors.js';
import { kindOf } from '../domain/names.js';
import { urlOf } from '../resources/links.js';
import { type Resource, resourceOf } from '../resources/organization.resource.js';
import type { Outcome } from '../write/write-context.js';

/** A write's answer: the route's own, unless ACID waited for a workflow that is still running or has failed. */
export function written<Body>(
  { account, workflow, replayed }: Outcome,
  render: (base: string) => Body,
  envelope?: Envelope,
): Hal<Body> {
  const failed = (base: string): never => {
    const url = urlOf(base, account);
    throw new CodedError(
      'WORKFLOW_FAILED',
      `The write is stored, but ${workflow?.action} has failed. Read the workflow, then retry or skip it.`,
      {
        action: workflow?.action,
        _links: { [kindOf(account)]: { href: url }, workflow: { href: `${url}/workflow` } },
      },
    );
  };
  const status = workflow?.state === 'running' ? 202 : undefined;
  return new Hal(workflow?.state === 'failed' ? failed : render, { status, replayed, ...envelope });
}

export function writtenAccount(outcome: Outcome): Hal<Resource> {
  const { account } = outcome;
  const render = (base: string): Resource => {
    if (account.erased) throw new AccountNotFound(kindOf(account));
    return resourceOf(account, base);
  };
  return written(outcome, render, { revision: account.revision, location: urlOf('', account) });
}

export function writtenNothing(outcome: Outcome): Hal<undefined> {
  return written(outcome, () => undefined);
}
