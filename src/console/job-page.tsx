import type { VNode } from 'preact';
import { accountsWith, get, list, send } from './api.js';
import { Question } from './dialog.js';
import { Form, Reason } from './forms.js';
import { PREVIEWED, previewJob, titleOf } from './jobs.js';
import { About, ActorName, count, duration, Quote, Status, Text, Time } from './labels.js';
import { Await, useLoaded } from './loading.js';
import { forApi, Pager } from './paging.js';
import type { Job, JobItem } from './resources.js';
import { useSession } from './session.js';
import { withoutCode } from './words.js';

const OUTCOMES: Record<string, string> = {
  pending: 'To be done',
  done: 'Done',
  notAllowed: 'Not allowed',
  changed: 'Changed meanwhile',
  vetoed: 'Vetoed',
  failed: 'Failed',
};

export function JobPage({ path, query }: { path: string; query: URLSearchParams }): VNode {
  const loaded = useLoaded(path, () => get<Job>(path), { polled: true });
  return (
    <>
      {!loaded.value && <h1>Job</h1>}
      <Await loaded={loaded}>
        {(job) => (
          <>
            <div class="heading">
              <h1>
                {titleOf(job)} <Status status={job.state} />
              </h1>
              <Controls job={job} />
            </div>
            <p class="quiet">
              Made by <ActorName actor={job.createdBy} /> on <Time at={job.createdAt} />
            </p>
            <Quote>{job.reason}</Quote>
            <Progress job={job} />
            <ul class="tiles" aria-label="Outcomes">
              {Object.entries(job.counts)
                .filter(([, number]) => number > 0)
                .map(([outcome, number]) => (
                  <li key={outcome}>
                    <a href={`#/${path}?outcome=${outcome}`} aria-current={query.get('outcome') === outcome}>
                      <b>{number.toLocaleString()}</b> {labelOf(job, outcome)}
                    </a>
                  </li>
                ))}
            </ul>
            <Items job={job} query={query} />
          </>
        )}
      </Await>
    </>
  );
}

function labelOf({ state }: Job, outcome: string): string | undefined {
  return outcome === 'pending' && state === 'cancelled' ? 'Left undone' : OUTCOMES[outcome];
}

function Progress({ job: { state, total, counts, command, actions } }: { job: Job }): VNode {
  const { transitions, timers, actions: rules } = useSession().lifecycle;
  const { pending = 0, done = 0 } = counts;
  const timer = timers[transitions.find((step) => step.command === command)?.to ?? ''];
  const sentence = {
    preparing: 'The preview is being made. Nothing has changed yet.',
    preview: `Nothing has changed yet. Running it will change ${count(pending, 'account')}.`,
    running: `Done for ${done.toLocaleString()} so far.`,
    held: `A brake holds it. Done for ${done.toLocaleString()} so far.`,
    done: `Done for ${done.toLocaleString()} of ${count(total, 'account')}.`,
    cancelled: `Cancelled. Done for ${done.toLocaleString()} of ${count(total, 'account')}.`,
  }[state];
  return (
    <div class={state === 'held' ? 'note refusal' : 'note'} role="status">
      <p>{sentence}</p>
      {['running', 'held'].includes(state) && <progress aria-label="Progress" max={total} value={total - pending} />}
      {command === 'erase' && (
        <p>
          <b>An erasure cannot be undone.</b>
        </p>
      )}
      {timer && (
        <p>
          <b>
            “{timer.then}” follows after {duration(timer.afterMs)}.
          </b>
        </p>
      )}
      {state === 'preview' &&
        Object.entries(actions)
          .filter(([action]) => rules[action]?.function)
          .map(([action, calls]) => (
            <p>
              It calls {action} {count(calls, 'time')}.
            </p>
          ))}
    </div>
  );
}

function Controls({ job }: { job: Job }): VNode | null {
  const { caller, confirm } = useSession();
  const { id, state, kind, command, counts } = job;
  const isOpen = !['done', 'cancelled'].includes(state);
  if (caller.scope !== 'admin' && (caller.scope === 'read' || job.needsAdmin)) return null;
  const cancel = async (): Promise<void> => {
    const after = await send<Job>('POST', `jobs/${id}/cancel`);
    confirm(after.state === 'cancelled' ? `Job ${id} is cancelled.` : `Job ${id} had ended already.`);
  };
  return (
    <div class="row">
      {state === 'preview' && Boolean(counts.pending) && (
        <Form submit={() => send('POST', `jobs/${id}/run`)}>
          <button class={command === 'erase' ? 'danger' : 'primary'}>
            Run on {count(counts.pending ?? 0, 'account')}
          </button>
        </Form>
      )}
      {isOpen && (
        <Form submit={cancel}>
          <button>{state.startsWith('pre') ? 'Discard' : 'Stop the rest'}</button>
        </Form>
      )}
      {!isOpen && Boolean(counts.done) && command !== 'erase' && ['command', 'sync', 'undo'].includes(kind) && (
        <Question
          label="Undo"
          done={PREVIEWED}
          title={`Undo job ${id}?`}
          submit={({ reason }) => previewJob({ undo: { job: id }, reason })}
        >
          <p>You see a preview first. Whoever has moved on since is left alone.</p>
          <Reason />
        </Question>
      )}
    </div>
  );
}

function Items({ job, query }: { job: Job; query: URLSearchParams }): VNode {
  const path = `jobs/${job.id}/items?${forApi(query)}`;
  const load = async (): Promise<{
    items: JobItem[];
    next?: string;
    accounts: Awaited<ReturnType<typeof accountsWith>>;
  }> => {
    const page = await list<JobItem>(path);
    return { ...page, accounts: await accountsWith(page.items.map(({ accountId }) => accountId)) };
  };
  return (
    <Await loaded={useLoaded(path, load, { polled: true })}>
      {({ items, next, accounts }) => (
        <>
          {items.length === 0 ? (
            <p class="empty">There is nobody here.</p>
          ) : (
            <ul class="events results">
              {items.map((item) => (
                <li key={item.accountId ?? item.organization}>
                  <div>
                    <About {...item} accounts={accounts} />
                  </div>
                  <div>
                    <b>{labelOf(job, item.outcome)}</b> <Text>{withoutCode(item.detail)}</Text>
                  </div>
                </li>
              ))}
            </ul>
          )}
          <Pager page={`jobs/${job.id}`} query={query} next={next} />
        </>
      )}
    </Await>
  );
}
