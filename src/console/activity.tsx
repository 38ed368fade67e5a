import type { VNode } from 'preact';
import { accountsWith, download, list, type Page } from './api.js';
import { Question } from './dialog.js';
import { Field, Form, Reason } from './forms.js';
import { PREVIEWED, previewJob } from './jobs.js';
import { About, ActorName, Quote, Time, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { Filters, forApi, Pager } from './paging.js';
import type { Account, AccountEvent } from './resources.js';
import { useSession } from './session.js';
import { Happening } from './timeline.js';

const OTHER_TYPES = ['PENDING', 'UPDATED', 'SCHEDULED', 'IMPORTED', 'DELETED'].map((name) => `ACCOUNT_${name}`);

function labelOf(type: string): string {
  return type.startsWith('ORGANIZATION_') ? `Organization: ${word(type).toLowerCase()}` : word(type);
}

export function ActivityPage({ query }: { query: URLSearchParams }): VNode {
  const { lifecycle, hasOrganizations, actors } = useSession();
  const transitions = [...lifecycle.transitions, ...(hasOrganizations ? lifecycle.organizations.transitions : [])];
  const types = new Set([
    ...transitions.map(({ event }) => event),
    ...OTHER_TYPES,
    'REMINDER_DUE',
    'CHANGE_UNDONE',
    query.get('type') ?? '',
  ]);
  const options = [...types]
    .filter(Boolean)
    .map((type): [string, string] => [type, type.split(',').map(labelOf).join(', ')]);
  const filters = Object.fromEntries([...query].filter(([name]) => !['after', 'back'].includes(name)));
  const day = (label: string, daysAgo: number): VNode => {
    const now = new Date();
    const midnight = (days: number): number =>
      new Date(now.getFullYear(), now.getMonth(), now.getDate() - days).getTime();
    const span = {
      since: new Date(midnight(daysAgo)).toISOString(),
      until: new Date(midnight(daysAgo - 1) - 1).toISOString(),
    };
    return <a href={`#/activity?${new URLSearchParams({ ...filters, ...span }).toString()}`}>{label}</a>;
  };
  return (
    <>
      <div class="heading">
        <h1>Activity</h1>
        <div class="row">
          <Undo filters={filters} />
          <Form
            submit={() => download(`activity?${new URLSearchParams(filters).toString()}`, 'activity.csv', 'text/csv')}
          >
            <button>Download as CSV</button>
          </Form>
        </div>
      </div>
      <Filters page="activity" query={query}>
        <Field name="actor" label="Actor" type="search" suggestions={actors.map(({ actor, name }) => [actor, name])} />
        <Field name="type" label="Event" options={[['', 'Any'], ...options]} />
        <Field name="accountId" label="Account id" type="search" />
        {hasOrganizations && <Field name="organization" label="Organization" type="search" />}
        <Field name="since" label="Since" type="datetime-local" />
        <Field name="until" label="Until" type="datetime-local" />
        {day('Today', 0)}
        {day('Yesterday', 1)}
      </Filters>
      <Events search={forApi(query)} query={query} />
    </>
  );
}

/** An undo selects by actor, time and type. With any other filter it would take back more than the page shows. */
function Undo({
  filters: { actor, since, until, type, ...others },
}: {
  filters: Record<string, string | undefined>;
}): VNode | null {
  if (useSession().caller.scope !== 'admin') return null;
  if (!actor || !since || Object.keys(others).length > 0)
    return <span class="quiet">To undo, search by actor and time.</span>;
  const end = until?.length === 10 ? `${until}T23:59:59.999Z` : until;
  return (
    <Question
      label="Undo these"
      done={PREVIEWED}
      title={
        <>
          Undo what <ActorName actor={actor} /> did?
        </>
      }
      submit={({ reason }) => previewJob({ undo: { actor, since, until: end, type }, reason })}
    >
      <p>You see a preview first. Only changes of status can be undone.</p>
      <Reason />
    </Question>
  );
}

/** With `query`, it is a page among others. The names are read anew each time, so that an erased one is gone at once. */
export function Events({ search, query }: { search: string; query?: URLSearchParams }): VNode {
  const load = async (): Promise<Page<AccountEvent> & { accounts: Map<number, Account> }> => {
    const page = await list<AccountEvent>(`activity?${search}`);
    return { ...page, accounts: await accountsWith(page.items.map(({ accountId }) => accountId)) };
  };
  return (
    <Await loaded={useLoaded(search, load)}>
      {({ items, next, accounts }) => (
        <>
          {items.length === 0 ? (
            <p class="empty">{query?.size ? 'No event matches.' : 'Nothing has happened yet.'}</p>
          ) : (
            <ol class="events">
              {items.map((event) => (
                <li key={event.id}>
                  <About {...event} accounts={accounts} isBrief />
                  <div>
                    <Happening event={event} />
                    <Quote>{event.reason}</Quote>
                  </div>
                  <span class="quiet">
                    <Time at={event.createdAt} />
                  </span>
                </li>
              ))}
            </ol>
          )}
          {query && <Pager page="activity" query={query} next={next} />}
        </>
      )}
    </Await>
  );
}
