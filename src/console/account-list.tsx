import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { accountsWith, list, type Page } from './api.js';
import { choices, Field } from './forms.js';
import { Person, Status, Text, Time, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { Filters, forApi, Pager, submitAtOnce } from './paging.js';
import type { Account } from './resources.js';
import { Selection } from './selection.js';
import { may, useSession } from './session.js';

const IN_THE_FORM = ['q', 'accountNumber', 'userId', 'status', 'workflow', 'timer', 'after', 'back'];

export function NewAccountLink(): VNode | null {
  if (!may(useSession(), 'create')) return null;
  return (
    <a class="button primary" href="#/accounts/new">
      New account
    </a>
  );
}

/** The search goes by words, so an id or an external id is looked up apart. */
async function exactMatches(query: URLSearchParams): Promise<Account[]> {
  const text = query.get('q')?.trim();
  if (!text || query.size > 1) return [];
  const filters = [`externalId=${encodeURIComponent(text)}`, ...(/^[1-9]\d{0,14}$/.test(text) ? [`ids=${text}`] : [])];
  return (await Promise.all(filters.map((filter) => list<Account>(`accounts?${filter}`)))).flatMap(
    ({ items }) => items,
  );
}

export function AccountListPage({ query }: { query: URLSearchParams }): VNode {
  const { lifecycle, ticked } = useSession();
  const [asked, ask] = useState(0);
  const path = `accounts?${forApi(query, { order: 'newest' })}`;
  const name = `${path} ${asked}`;
  const seen = useRef<{ name: string; ticks: number; page: Page<Account> }>({
    name: '',
    ticks: 0,
    page: { items: [] },
  }).current;
  seen.ticks = ticked.length;
  // While someone is choosing rows, they keep their places, and only what is in them changes.
  const load = async (): Promise<Page<Account> & { exact: Account[]; hasMoved?: boolean }> => {
    const [page, exact] = await Promise.all([list<Account>(path), exactMatches(query)]);
    const [shown, fresh] = [seen.page, page].map(({ items }) => items.map(({ id }) => id)) as [number[], number[]];
    const isSteady =
      seen.name === name && (seen.ticks > 0 || document.querySelector('tbody:hover, tbody:focus-within'));
    if (!isSteady || shown.join() === fresh.join()) return { ...Object.assign(seen, { name, page }).page, exact };
    const accounts = await accountsWith(shown);
    return { items: shown.flatMap((id) => accounts.get(id) ?? []), next: seen.page.next, exact, hasMoved: true };
  };
  const loaded = useLoaded(name, load, { polled: query.has('workflow') || query.has('timer') });
  const choice = (field: string, label: string, values: string[]): VNode => (
    <Field name={field} label={label} onChange={submitAtOnce} options={choices(values, 'Any')} />
  );
  const others = [...query].filter(([filter]) => !IN_THE_FORM.includes(filter));
  return (
    <>
      <div class="heading">
        <h1>Accounts</h1>
        <NewAccountLink />
      </div>
      <Filters page="accounts" query={query}>
        <Field name="q" label="Name or e-mail" type="search" hint="Starts of words, or an id" />
        <Field name="accountNumber" label="Account number" type="search" />
        <Field name="userId" label="User id" type="search" />
        {choice('status', 'Status', lifecycle.statuses)}
        {choice('workflow', 'Workflow', ['running', 'failed'])}
        {choice('timer', 'Timer', ['set', 'overdue'])}
        {others.map(([filter, value]) => (
          <input key={filter} type="hidden" name={filter} value={value} />
        ))}
      </Filters>
      {others.length > 0 && (
        <p class="note">
          Only those with{' '}
          {others.map(([filter, value]) => (
            <>
              {word(filter).toLowerCase()}{' '}
              <b>{/^\d{4}-.*Z$/.test(value) ? <Time at={Date.parse(value) || 0} /> : <Text>{value}</Text>}</b>;{' '}
            </>
          ))}
          <a href="#/accounts">show all</a>
        </p>
      )}
      <Await loaded={loaded}>
        {({ items, next, exact, hasMoved }) => (
          <>
            {exact.map((account) => (
              <div class="note">
                With this id: <Person account={account} />
              </div>
            ))}
            <div class="row selection">
              <Selection query={query} />
              {hasMoved && <button onClick={() => ask(asked + 1)}>Show what is new</button>}
            </div>
            {items.length > 0 ? (
              <Results accounts={items} />
            ) : (
              exact.length === 0 && <p class="empty">{query.size > 0 ? 'No account matches.' : 'No accounts yet.'}</p>
            )}
            <Pager page="accounts" query={query} next={next} />
          </>
        )}
      </Await>
    </>
  );
}

function Results({ accounts }: { accounts: Account[] }): VNode {
  const { caller, ticked, tick, hasOrganizations } = useSession();
  const mayWrite = caller.scope !== 'read';
  const box = (label: string, ids: number[]): VNode => {
    const isOn = ids.every((id) => ticked.includes(id));
    const toggle = (): void => tick([...ticked.filter((id) => !ids.includes(id)), ...(isOn ? [] : ids)]);
    return (
      <td class="tick">
        <input type="checkbox" aria-label={label} checked={isOn} onChange={toggle} />
      </td>
    );
  };
  return (
    <table>
      <thead>
        <tr>
          {mayWrite &&
            box(
              'Select all',
              accounts.map(({ id }) => id),
            )}
          <th>Account</th>
          <th>Status</th>
          {hasOrganizations && <th class="wide">Organization</th>}
          <th class="wide">Last change</th>
          <th class="wide">Id</th>
        </tr>
      </thead>
      <tbody>
        {accounts.map((account) => (
          <tr key={account.id}>
            {mayWrite && box(`Select account ${account.id}`, [account.id])}
            <td>
              <Person account={account} />
            </td>
            <td>
              <Status status={account.status} />
            </td>
            {hasOrganizations && <td class="wide">{account.organization}</td>}
            <td class="wide whole">
              <Time at={account.lastModified} />
            </td>
            <td class="wide whole">{account.id}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
