import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { get, send } from './api.js';
import { BulkDialog } from './bulk.js';
import { Question } from './dialog.js';
import { Reason } from './forms.js';
import { count, Person, Quote, Time } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { forApi, Pager } from './paging.js';
import type { Account, AccountListStore, Workflow } from './resources.js';
import { useSession } from './session.js';
import { Steering } from './workflow-card.js';

// Each workflow is a request of its own, and one that has failed stays as it is until someone steers it.
const KEPT_MS = 10_000;

interface Failed {
  account: Account;
  workflow: Workflow;
}

export function FailedWorkflowsPage({ query }: { query: URLSearchParams }): VNode {
  const isAdmin = useSession().caller.scope === 'admin';
  const known = useRef(new Map<number, { workflow: Promise<Workflow>; at: number }>());
  const search = forApi(query, { workflow: 'failed', order: 'newest', limit: '200' });
  const load = async (): Promise<{ list: AccountListStore; groups: Failed[][] }> => {
    const list = await get<AccountListStore>(`accounts?${search}`);
    const before = known.current;
    known.current = new Map();
    const failed = list._embedded.accountList.map(async (account) => {
      const kept = before.get(account.id);
      const entry =
        kept && Date.now() - kept.at < KEPT_MS
          ? kept
          : { workflow: get<Workflow>(`accounts/${account.id}/workflow`), at: Date.now() };
      const workflow = await entry.workflow;
      if (workflow.state === 'failed') known.current.set(account.id, entry);
      return { account, workflow };
    });
    return { list, groups: grouped((await Promise.all(failed)).filter(({ workflow }) => workflow.state === 'failed')) };
  };
  const loaded = useLoaded(search, load, { polled: true });
  return (
    <>
      <div class="heading">
        <h1>Failed workflows</h1>
        {isAdmin && Boolean(loaded.value?.groups.length) && (
          <Question
            label="Retry all"
            title="Retry every failed workflow?"
            done="Every failed workflow is running again."
            submit={({ reason }) => send('POST', 'workflows/retry', { reason })}
          >
            <p>Each failed action starts again, with all its attempts.</p>
            <Reason />
          </Question>
        )}
      </div>
      <Await loaded={loaded}>
        {({ list, groups }) => (
          <>
            {groups.length === 0 && (
              <p class="empty">{query.has('after') ? 'There are no more on this page.' : 'No workflow has failed.'}</p>
            )}
            {groups.map((group) => (
              <Group key={keyOf(group[0])} members={group} />
            ))}
            <Pager page="workflows" query={query} links={list._links} />
          </>
        )}
      </Await>
      <p>
        <a href="#/accounts?workflow=running">Accounts whose workflow is still running or waiting to retry</a>
      </p>
    </>
  );
}

function keyOf(failed?: Failed): string {
  return `${failed?.workflow.action} ${failed?.workflow.lastError}`;
}

function grouped(all: Failed[]): Failed[][] {
  const groups = new Map<string, Failed[]>();
  for (const failed of all) groups.set(keyOf(failed), [...(groups.get(keyOf(failed)) ?? []), failed]);
  return [...groups.values()].sort((a, b) => b.length - a.length);
}

function Group({ members }: { members: Failed[] }): VNode {
  const { caller, show } = useSession();
  const { action = '', lastError, refused } = members[0]?.workflow ?? {};
  const dialog = (
    <BulkDialog
      title={`Retry ${action} for ${count(members.length, 'account')}?`}
      label="Retry"
      accounts={members.map(({ account }) => account)}
      run={({ id }, { reason }) => send('POST', `accounts/${id}/workflow/retry`, { reason })}
    >
      <Quote>{lastError}</Quote>
    </BulkDialog>
  );
  return (
    <section>
      <div class="heading">
        <h2>
          {action} {refused ? 'was refused' : 'has failed'} for {count(members.length, 'account')}
        </h2>
        {caller.scope === 'admin' && members.length > 1 && (
          <button onClick={() => show(dialog)}>Retry these {members.length}</button>
        )}
      </div>
      <div class={refused ? 'note refusal' : 'note outage'}>
        <Quote>{lastError}</Quote>
      </div>
      <ul class="events">
        {members.map(({ account, workflow }) => (
          <li key={account.id}>
            <div>
              <Person account={account} />
            </div>
            <span class="quiet">
              <Time at={workflow.history.findLast(({ outcome }) => outcome === 'failed')?.at ?? account.lastModified} />
            </span>
            <Steering accountId={account.id} action={action} />
          </li>
        ))}
      </ul>
    </section>
  );
}
