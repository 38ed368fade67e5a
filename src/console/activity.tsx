import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { get } from './api.js';
import { Field } from './forms.js';
import { Name, Quote, Text, Time, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { Filters, forApi, Pager } from './paging.js';
import type { Account, EventList } from './resources.js';
import { useSession } from './session.js';

const OTHER_TYPES = ['PENDING', 'UPDATED', 'SCHEDULED', 'IMPORTED', 'DELETED'].map((name) => `ACCOUNT_${name}`);

export function ActivityPage({ query }: { query: URLSearchParams }): VNode {
  const { lifecycle } = useSession();
  const types = new Set([...lifecycle.transitions.map(({ event }) => event), ...OTHER_TYPES, query.get('type') ?? '']);
  const options = [...types]
    .filter(Boolean)
    .map((type): [string, string] => [type, type.split(',').map(word).join(', ')]);
  // The fields hold local times, which the API would take for UTC.
  const search = new URLSearchParams(forApi(query));
  for (const name of ['since', 'until']) {
    const time = Date.parse(query.get(name) ?? '');
    if (time) search.set(name, new Date(name === 'until' ? time + 59_999 : time).toISOString());
  }
  return (
    <>
      <div class="heading">
        <h1>Activity</h1>
      </div>
      <Filters page="activity" query={query}>
        <Field name="actor" label="Actor" type="search" />
        <Field name="type" label="Event" options={[['', 'Any'], ...options]} />
        <Field name="accountId" label="Account id" type="search" />
        <Field name="since" label="Since" type="datetime-local" />
        <Field name="until" label="Until" type="datetime-local" />
      </Filters>
      <Events search={search.toString()} query={query} />
    </>
  );
}

/** With `query`, it is a page among others. */
export function Events({ search, query }: { search: string; query?: URLSearchParams }): VNode {
  // By account, as of its newest event here, so that a busy feed does not have every name read again.
  const known = useRef(new Map<number, { eventId: number; account: Promise<Account | undefined> }>());
  const loaded = useLoaded(search, async () => {
    const list = await get<EventList>(`activity?${search}`);
    const before = known.current;
    known.current = new Map();
    for (const { accountId = 0, id } of list._embedded.accountEventList.toReversed())
      known.current.set(accountId, { eventId: id, account: Promise.resolve(undefined) });
    const named = [...known.current].map(async ([id, entry]) => {
      const kept = before.get(id);
      entry.account =
        kept?.eventId === entry.eventId ? kept.account : get<Account>(`accounts/${id}`).catch(() => undefined);
      return [id, await entry.account] as const;
    });
    return { list, accounts: new Map(await Promise.all(named)) };
  });
  return (
    <Await loaded={loaded}>
      {({ list: { _embedded, _links }, accounts }) => (
        <>
          {_embedded.accountEventList.length === 0 ? (
            <p class="empty">{query?.size ? 'No event matches.' : 'Nothing has happened yet.'}</p>
          ) : (
            <ol class="events">
              {_embedded.accountEventList.map(({ id, accountId = 0, type, actor, reason, createdAt }) => {
                const account = accounts.get(accountId);
                return (
                  <li key={id}>
                    <a href={`#/accounts/${accountId}`}>
                      {account ? <Name account={account} /> : `Account ${accountId}`}
                    </a>
                    <div>
                      <b>{word(type)}</b> by <Text>{actor}</Text>
                      <Quote>{reason}</Quote>
                    </div>
                    <span class="quiet">
                      <Time at={createdAt} />
                    </span>
                  </li>
                );
              })}
            </ol>
          )}
          {query && <Pager page="activity" query={query} links={_links} />}
        </>
      )}
    </Await>
  );
}
