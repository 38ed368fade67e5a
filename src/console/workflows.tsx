import type { VNode } from 'preact';
import { list, send } from './api.js';
import { Question } from './dialog.js';
import { Reason } from './forms.js';
import { count, Name, Person, Quote, Status, Time } from './labels.js';
import { Await, type Loaded, useLoaded } from './loading.js';
import { PagedTable } from './paging.js';
import type { Account, ActionState, Organization } from './resources.js';
import { useSession } from './session.js';

/** The actions that have failed for someone, or are failing with attempts left. */
export function useTroubledActions(): Loaded<ActionState[]> {
  const load = async (): Promise<ActionState[]> =>
    (await list<ActionState>('actions')).items
      .filter(({ failed, retrying }) => failed + retrying > 0)
      .sort((a, b) => b.failed - a.failed);
  return useLoaded('actions', load, { polled: true, on: 'written' });
}

function Retry({ label, action }: { label: string; action?: string }): VNode | null {
  if (useSession().caller.scope !== 'admin') return null;
  return (
    <Question
      label={label}
      title={`Retry ${action ? `${action} wherever it has failed` : 'every failed workflow'}?`}
      done={(retried: { count: number }) => `Trying again for ${count(retried.count, 'account')}.`}
      submit={({ reason }) => send<{ count: number }>('POST', 'workflows/retry', { reason, body: { action } })}
    >
      <p>Each failed action starts again, with all its attempts.</p>
      <Reason />
    </Question>
  );
}

export function FailedWorkflowsPage({ query }: { query: URLSearchParams }): VNode {
  const loaded = useTroubledActions();
  const organizations = useLoaded('failed', () => list<Organization>('organizations?workflow=failed'), {
    polled: true,
    on: 'written',
  }).value?.items;
  return (
    <>
      <div class="heading">
        <h1>Failed workflows</h1>
        {loaded.value?.some(({ failed }) => failed > 0) && <Retry label="Retry all" />}
      </div>
      <Await loaded={loaded}>
        {(actions) =>
          actions.map(({ action, failed, retrying, lastError }) => (
            <section key={action}>
              <div class="heading">
                <h2>
                  {action} {failed > 0 ? `has failed for ${count(failed, 'account')}` : 'is failing'}
                </h2>
                {failed > 0 && (
                  <Retry
                    label={`Retry ${failed === 1 ? 'this one' : `these ${failed.toLocaleString()}`}`}
                    action={action}
                  />
                )}
              </div>
              {retrying > 0 && (
                <p>
                  <a href="#/accounts?workflow=running">{count(retrying, 'account')}</a> with attempts left
                </p>
              )}
              {lastError && (
                <div class="note outage">
                  The latest error: <Quote>{lastError}</Quote>
                </div>
              )}
            </section>
          ))
        }
      </Await>
      {organizations?.map((organization) => (
        <p class="note refusal">
          Organization{' '}
          <a href={`#/organizations/${organization.key}`}>
            <Name account={organization} />
          </a>
        </p>
      ))}
      {loaded.value?.some(({ failed }) => failed > 0) && (
        <p class="quiet">Open an account to retry or skip only its action.</p>
      )}
      <PagedTable<Account>
        page="workflows"
        path="accounts?workflow=failed&order=newest"
        query={query}
        columns={['Account', 'Status', 'Last change']}
        empty={
          query.has('after')
            ? 'There are no more on this page.'
            : organizations?.length
              ? "No account's workflow has failed."
              : 'No workflow has failed.'
        }
        cells={(account) => [
          <Person account={account} />,
          <Status status={account.status} />,
          <Time at={account.lastModified} />,
        ]}
      />
    </>
  );
}
