import type { VNode } from 'preact';
import { get } from './api.js';
import { Form } from './forms.js';
import { nameOf, Status, Time, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { type AccountList, type Lifecycle, nextCursor } from './resources.js';

const SEARCHES = { q: 'Name or e-mail', accountNumber: 'Account number', userId: 'User id' };

export function AccountListPage({ query, lifecycle }: { query: URLSearchParams; lifecycle: Lifecycle }): VNode {
  const path = `accounts?${query.toString()}`;
  const loaded = useLoaded(path, () => get<AccountList>(path), { polled: query.has('workflow') });
  const choice = (name: string, label: string, values: string[]): VNode => (
    <label>
      {label}
      <select name={name} onChange={(event) => event.currentTarget.form?.requestSubmit()}>
        <option value="">Any</option>
        {values.map((value) => (
          <option value={value} selected={query.get(name) === value}>
            {word(value)}
          </option>
        ))}
      </select>
    </label>
  );
  return (
    <>
      <div class="heading">
        <h1>Accounts</h1>
        <a class="button primary" href="#/accounts/new">
          New account
        </a>
      </div>
      <Form
        class="filters"
        submit={(values) => (location.hash = `#/accounts?${new URLSearchParams(values).toString()}`)}
      >
        {Object.entries(SEARCHES).map(([name, label]) => (
          <label>
            {label}
            <input type="search" name={name} key={query.get(name) ?? name} defaultValue={query.get(name) ?? ''} />
          </label>
        ))}
        {choice('status', 'Status', lifecycle.statuses)}
        {choice('workflow', 'Workflow', ['running', 'failed'])}
        <button>Search</button>
      </Form>
      <Await loaded={loaded}>{(list) => <Results list={list} query={query} />}</Await>
    </>
  );
}

function Results({ list, query }: { list: AccountList; query: URLSearchParams }): VNode {
  const accounts = list._embedded.accountList;
  if (accounts.length === 0) {
    return <p class="empty">{query.size > 0 ? 'No account matches.' : 'No accounts yet. Create the first one.'}</p>;
  }
  return (
    <>
      <table>
        <thead>
          <tr>
            <th>Id</th>
            <th>Account</th>
            <th class="wide">E-mail</th>
            <th>Status</th>
            <th class="wide">Last change</th>
          </tr>
        </thead>
        <tbody>
          {accounts.map((account) => (
            <tr key={account.id}>
              <td class="whole">{account.id}</td>
              <td>
                <a href={`#/accounts/${account.id}`}>{nameOf(account)}</a>
              </td>
              <td class="wide">{account.email}</td>
              <td>
                <Status status={account.status} />
              </td>
              <td class="wide">
                <Time at={account.lastModified} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <NextPage page="accounts" list={list} query={query} />
    </>
  );
}

export function NextPage({
  page,
  list,
  query,
}: {
  page: string;
  list: AccountList;
  query: URLSearchParams;
}): VNode | null {
  const after = nextCursor(list);
  if (!after) return null;
  return (
    <p>
      <a href={`#/${page}?${new URLSearchParams({ ...Object.fromEntries(query), after }).toString()}`}>Next page</a>
    </p>
  );
}
