import type { VNode } from 'preact';
import { get, list } from './api.js';
import { choices, Field } from './forms.js';
import { ConnectDirectory, KeyTable } from './keys.js';
import { Name, Status, Text, Time } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { StatusTiles } from './overview.js';
import { Filters, PagedTable, submitAtOnce } from './paging.js';
import type { Group, Organization, Stats } from './resources.js';
import { may, useSession } from './session.js';

export function OrganizationListPage({ query }: { query: URLSearchParams }): VNode {
  const session = useSession();
  return (
    <>
      <div class="heading">
        <h1>Organizations</h1>
        {may(session, 'create', 'ORGANIZATION_') && (
          <a class="button primary" href="#/new-organization">
            New organization
          </a>
        )}
      </div>
      <Filters page="organizations" query={query}>
        <Field name="q" label="Name or key" type="search" />
        <Field name="externalId" label="External id" type="search" />
        <Field
          name="status"
          label="Status"
          onChange={submitAtOnce}
          options={choices(session.lifecycle.organizations.statuses, 'Any')}
        />
      </Filters>
      <PagedTable<Organization>
        page="organizations"
        query={query}
        columns={['Organization', 'Status', 'Last change', 'Key']}
        empty={query.size > 0 ? 'No organization matches.' : 'No organizations yet.'}
        cells={(it) => [
          <a href={`#/organizations/${it.key}`}>
            <Name account={it} />
          </a>,
          <Status status={it.status} />,
          <Time at={it.lastModified} />,
          it.key,
        ]}
      />
    </>
  );
}

/** What an organization's page has, and an account's has not. */
export function OrganizationParts({ organization }: { organization: string }): VNode {
  const within = `organization=${organization}`;
  const stats = useLoaded(within, () => get<Stats>(`stats?${within}`), { polled: true });
  const groups = useLoaded(within, () => list<Group>(`groups?${within}&limit=200`)).value;
  return (
    <>
      <section>
        <div class="heading">
          <h2>Members</h2>
          <div class="row">
            <a href={`#/accounts?${within}`}>All members</a>
            <a href={`#/activity?${within}`}>Their activity</a>
          </div>
        </div>
        <Await loaded={stats}>
          {({ accounts }) => (
            <StatusTiles
              counts={Object.entries(accounts).filter(([, number]) => number > 0)}
              page={`accounts?${within}&`}
            />
          )}
        </Await>
        {groups && groups.items.length > 0 && (
          <p class="row">
            Groups:{' '}
            {groups.items.map(({ id, name }) => (
              <a href={`#/accounts?group=${id}`}>
                <Text>{name}</Text>
              </a>
            ))}
            {groups.next && 'and more'}
          </p>
        )}
      </section>
      {useSession().caller.scope === 'admin' && (
        <section>
          <div class="heading">
            <h2>Directory</h2>
            <ConnectDirectory organization={organization} />
          </div>
          <KeyTable query={new URLSearchParams(within)} isBrief />
        </section>
      )}
    </>
  );
}
