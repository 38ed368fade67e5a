import type { VNode } from 'preact';
import { NextPage } from './account-list.js';
import { get, send } from './api.js';
import { Confirmed, Form } from './forms.js';
import { nameOf, Time } from './labels.js';
import { Await, useLoaded } from './loading.js';
import type { AccountList, Workflow } from './resources.js';

/** What an unsettled workflow is held up by, and the two ways to move it on. */
export function WorkflowCard({ accountId, workflow }: { accountId: number; workflow: Workflow }): VNode | null {
  const { state, action, attempts = 0, lastError, nextAttemptAt } = workflow;
  if (state === 'settled') return null;
  const path = `accounts/${accountId}/workflow`;
  return (
    <div class={`workflow ${state}`}>
      <p>
        <b>{action}</b> {state === 'failed' ? 'has failed' : nextAttemptAt ? 'is waiting' : 'is running'}
        {attempts > 0 && ` after ${attempts} attempt${attempts > 1 ? 's' : ''}`}.{' '}
        {nextAttemptAt && (
          <>
            Due <Time at={nextAttemptAt} />.
          </>
        )}
      </p>
      {lastError && <pre>{lastError}</pre>}
      <div class="row">
        <Form submit={() => send('POST', `${path}/retry`)}>
          <button>Retry</button>
        </Form>
        <Confirmed key={action} label="Skip" question={`Skip ${action}?`} submit={() => send('POST', `${path}/skip`)}>
          <p>Its function is not called again, and its follow-up is dropped.</p>
        </Confirmed>
      </div>
    </div>
  );
}

async function loadFailed(after: string): Promise<{ list: AccountList; workflows: Workflow[] }> {
  const list = await get<AccountList>(`accounts?workflow=failed&limit=20&after=${encodeURIComponent(after)}`);
  const workflows = list._embedded.accountList.map(({ id }) => get<Workflow>(`accounts/${id}/workflow`));
  return { list, workflows: await Promise.all(workflows) };
}

export function FailedWorkflowsPage({ query }: { query: URLSearchParams }): VNode {
  const after = query.get('after') ?? '0';
  const loaded = useLoaded(after, () => loadFailed(after), { polled: true });
  const accounts = loaded.value?.list._embedded.accountList ?? [];
  return (
    <>
      <div class="heading">
        <h1>Failed workflows</h1>
        {accounts.length > 0 && (
          <Confirmed
            label="Retry all"
            question="Retry every failed workflow?"
            submit={() => send('POST', 'workflows/retry')}
          >
            <p>Each failed action starts again, with all its attempts.</p>
          </Confirmed>
        )}
      </div>
      <Await loaded={loaded}>
        {({ list, workflows }) => (
          <>
            {accounts.length === 0 && <p class="empty">No workflow has failed.</p>}
            {accounts.map((account, index) => (
              <section key={account.id}>
                <h2>
                  <a href={`#/accounts/${account.id}`}>{nameOf(account)}</a>
                </h2>
                <WorkflowCard accountId={account.id} workflow={workflows[index] ?? { state: 'settled' }} />
              </section>
            ))}
            <NextPage page="workflows" list={list} query={query} />
          </>
        )}
      </Await>
      <p>
        <a href="#/accounts?workflow=running">Accounts whose workflow is still running or waiting to retry</a>
      </p>
    </>
  );
}
