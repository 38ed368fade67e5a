import type { VNode } from 'preact';
import { send } from './api.js';
import { ActorName, count, Quote, Status, Time, word } from './labels.js';
import { PagedTable } from './paging.js';
import type { Job } from './resources.js';
import { thenGo } from './session.js';

export const PREVIEWED = 'The job is made. It changes nothing until you run it.';

/** Makes the job, and goes to its preview. */
export function previewJob(body: object): Promise<Job> {
  return thenGo(send<Job>('POST', 'jobs', { body }), ({ id }) => `jobs/${id}`);
}

export function titleOf({ kind, command = '', total }: Job): string {
  const what = {
    command: word(command),
    undo: 'Undo',
    retime: 'Retime',
    sync: 'Sync',
    eraseOrganization: 'Erase an organization',
  }[kind];
  return `${what}: ${count(total, 'account')}`;
}

export function JobListPage({ query }: { query: URLSearchParams }): VNode {
  return (
    <>
      <h1>Jobs</h1>
      <PagedTable<Job>
        page="jobs"
        query={query}
        columns={['Job', 'State', 'Made', 'By']}
        empty="No jobs yet. Tick some accounts to make one."
        cells={(job) => [
          <>
            <a href={`#/jobs/${job.id}`}>{titleOf(job)}</a>
            <Quote>{job.reason}</Quote>
          </>,
          <Status status={job.state} />,
          <Time at={job.createdAt} />,
          <ActorName actor={job.runBy ?? job.createdBy} />,
        ]}
      />
    </>
  );
}
