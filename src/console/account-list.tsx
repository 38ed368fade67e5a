import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { get } from './api.js';
import { BulkCommand } from './bulk.js';
import { Field } from './forms.js';
import { Person, Status, Time, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { Filters, forApi, Pager, submitAtOnce } from './paging.js';
import type { Account, AccountListStore } from './resources.js';
import { may, useSession } from './session.js';

export function NewAccountLink(): VNode | null {
  if (!may(useSession(), 'create')) return null;
  return (
    <a class="button primary" href="#/accounts/new">
      New account
    </a>
  );
}

export function AccountListPage({ query }: { query: URLSearchParams }): VNode {
  const { lifecycle } = useSession();
  const path = `accounts?${forApi(query, { order: 'newest' })}`;
  const loaded = useLoaded(path, () => get<AccountListStore>(path), {
    polled: query.has('workflow') || query.has('timer'),
  });
  const choice = (name: string, label: string, values: string[]): VNode => (
    <Field
      name={name}
      label={label}
      onChange={submitAtOnce}
      options={[['', 'Any'], ...values.map((value): [string, string] => [value, word(value)])]}
    />
  );
  return (
    <>
      <div class="heading">
        <h1>Accounts</h1>
        <NewAccountLink />
      </div>
      <Filters page="accounts" query={query}>
        <Field name="q" label="Name or e-mail" type="search" />
        <Field name="accountNumber" label="Account number" type="search" />
        <Field name="userId" label="User id" type="search" />
        {choice('status', 'Status', lifecycle.statuses)}
        {choice('workflow', 'Workflow', ['running', 'failed'])}
        {choice('timer', 'Timer', ['set', 'overdue'])}
      </Filters>
      <Await loaded={loaded}>
        {({ _embedded: { accountList }, _links }) => (
          <>
            {accountList.length > 0 ? (
              <Results accounts={accountList} />
            ) : (
              <p class="empty">{query.size > 0 ? 'No account matches.' : 'No accounts yet.'}</p>
            )}
            <Pager page="accounts" query={query} links={_links} />
          </>
        )}
      </Await>
    </>
  );
}

function Results({ accounts }: { accounts: Account[] }): VNode {
  const mayWrite = useSession().caller.scope !== 'read';
  const [ticked, setTicked] = useState<number[]>([]);
  // What has left the page is no longer selected: nobody should run a command on an account that they cannot see.
  const selected = accounts.filter(({ id }) => ticked.includes(id));
  useEffect(() => setTicked(selected.map(({ id }) => id)), [selected.length]);
  const box = (label: string, ids: number[]): VNode => {
    const isOn = ids.every((id) => ticked.includes(id));
    const toggle = (): void => setTicked([...ticked.filter((id) => !ids.includes(id)), ...(isOn ? [] : ids)]);
    return <input type="checkbox" aria-label={label} checked={isOn} onChange={toggle} />;
  };
  return (
    <>
      {mayWrite && <BulkCommand accounts={selected} onDone={() => setTicked([])} />}
      <table>
        <thead>
          <tr>
            {mayWrite && (
              <td class="tick">
                {box(
                  'Select all',
                  accounts.map(({ id }) => id),
                )}
              </td>
            )}
            <th>Account</th>
            <th>Status</th>
            <th class="wide">Last change</th>
            <th class="wide">Id</th>
          </tr>
        </thead>
        <tbody>
          {accounts.map((account) => (
            <tr key={account.id}>
              {mayWrite && <td class="tick">{box(`Select account ${account.id}`, [account.id])}</td>}
              <td>
                <Person account={account} />
              </td>
              <td>
                <Status status={account.status} />
              </td>
              <td class="wide whole">
                <Time at={account.lastModified} />
              </td>
              <td class="wide whole">{account.id}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}
