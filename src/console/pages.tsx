import type { VNode } from 'preact';
import { AccountListPage } from './account-list.js';
import { ActivityPage } from './activity.js';
import { DeliveriesPage } from './deliveries.js';
import { EditPage, NewPage } from './edit-page.js';
import { JobPage } from './job-page.js';
import { JobListPage } from './jobs.js';
import { KeysPage } from './keys.js';
import { OrganizationListPage } from './organizations.js';
import { OverviewPage } from './overview.js';
import type { Session } from './session.js';
import { SubjectPage } from './subject-page.js';
import { FailedWorkflowsPage } from './workflows.js';

/** Only those that this team uses, and this person may see. */
export function sectionsFor({
  hasOrganizations,
  lifecycle,
  caller,
}: Partial<Session>): [path: string, label: string][] {
  return Object.entries({
    '': 'Overview',
    accounts: 'Accounts',
    ...(hasOrganizations && { organizations: 'Organizations' }),
    activity: 'Activity',
    jobs: 'Jobs',
    workflows: 'Failed workflows',
    ...(lifecycle?.webhooks.length && { webhooks: 'Webhooks' }),
    ...(caller?.scope === 'admin' && { keys: 'Keys' }),
  });
}

export function pageAt(path: string, query: URLSearchParams): VNode {
  const [, subject, edit] = /^(accounts\/\d+|organizations\/(?!\.+(?:\/|$))[\w.-]+)(\/edit)?$/.exec(path) ?? [];
  if (subject)
    return edit ? (
      <EditPage key={subject} path={subject} />
    ) : (
      <SubjectPage key={subject} path={subject} at={query.get('at')} />
    );
  if (/^jobs\/\d+$/.test(path)) return <JobPage key={path} path={path} query={query} />;
  if (/^webhooks(\/[\w-]+)?$/.test(path)) return <DeliveriesPage name={path.split('/')[1]} query={query} />;
  const pages = new Map([
    ['', <OverviewPage />],
    ['accounts', <AccountListPage query={query} />],
    ['accounts/new', <NewPage key={path} kind="accounts" />],
    ['organizations', <OrganizationListPage query={query} />],
    ['new-organization', <NewPage key={path} kind="organizations" />],
    ['activity', <ActivityPage query={query} />],
    ['jobs', <JobListPage query={query} />],
    ['workflows', <FailedWorkflowsPage query={query} />],
    ['keys', <KeysPage query={query} />],
  ]);
  return (
    pages.get(path) ?? (
      <>
        <h1>Page not found</h1>
        <p class="empty">
          There is no such page. <a href="#/">Go to the overview</a>.
        </p>
      </>
    )
  );
}
