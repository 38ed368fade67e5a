import type { VNode } from 'preact';
import { Question } from './dialog.js';
import { choices, Field, Reason } from './forms.js';
import { PREVIEWED, previewJob } from './jobs.js';
import { count } from './labels.js';
import { forApi } from './paging.js';
import { may, useSession } from './session.js';

// The most that a job may name without the admin scope.
const MOST_TICKS = 200;

/** Makes a job of the ticked accounts, from whichever pages they are, or of all that match. */
export function Selection({ query }: { query: URLSearchParams }): VNode | null {
  const session = useSession();
  const { caller, lifecycle, ticked, tick } = session;
  if (caller.scope === 'read') return null;
  const names = new Set([...lifecycle.transitions.map(({ command }) => command), 'erase']);
  const commands = [...names].filter((name) => name !== 'create' && may(session, name));
  const filters = [...new URLSearchParams(forApi(query))].filter(
    ([name]) => !['after', 'order', 'limit'].includes(name),
  );
  const question = (label: string, whom: string, where: object): VNode => (
    <Question
      label={label}
      done={PREVIEWED}
      title={`Run a command on ${whom}`}
      submit={({ command, reason }) => previewJob({ command, where, reason }).then(() => tick([]))}
    >
      <Field name="command" label="Command" required options={choices(commands, 'Choose…')} />
      <Reason />
      <p class="quiet">You see a preview first. Nothing changes until you run it.</p>
    </Question>
  );
  return (
    <>
      <span class="quiet">{ticked.length} selected</span>
      {ticked.length > 0 &&
        (ticked.length <= MOST_TICKS
          ? question('Run a command', count(ticked.length, 'account'), { ids: ticked })
          : `Select at most ${MOST_TICKS}.`)}
      {ticked.length > 0 && <button onClick={() => tick([])}>Clear</button>}
      {caller.scope === 'admin' &&
        ticked.length === 0 &&
        question(
          'Run on all that match',
          filters.length > 0 ? 'all that match' : 'every account',
          filters.length > 0 ? Object.fromEntries(filters) : { all: true },
        )}
    </>
  );
}
