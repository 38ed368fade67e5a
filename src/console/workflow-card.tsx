import type { ComponentChildren, VNode } from 'preact';
import { send } from './api.js';
import { Question } from './dialog.js';
import { Form, Reason } from './forms.js';
import { count, Quote, Time } from './labels.js';
import type { Workflow } from './resources.js';
import { useSession } from './session.js';

interface CardProps {
  path: string;
  name: ComponentChildren;
  workflow: Workflow;
}

/** What an unsettled workflow is held up by. */
export function WorkflowCard(props: CardProps): VNode | null {
  const { state, action, attempts = 0, lastError, refused, nextAttemptAt } = props.workflow;
  if (state === 'settled') return null;
  const failure = refused ? 'was refused' : `has failed after ${count(attempts, 'attempt')}`;
  const waiting = attempts > 0 ? `is waiting after ${count(attempts, 'attempt')}` : 'is waiting';
  return (
    <div class={`note ${state === 'running' ? '' : refused ? 'refusal' : 'outage'}`}>
      <p>
        <b>{action}</b> {state === 'failed' ? failure : nextAttemptAt ? waiting : 'is running'}.{' '}
        {nextAttemptAt && (
          <>
            Due <Time at={nextAttemptAt} />.
          </>
        )}
      </p>
      <Quote>{lastError}</Quote>
      <Steering {...props} />
    </div>
  );
}

/** The two ways to move a workflow on. Each names the action by its sequence, so that it cannot hit the next. */
function Steering({ path, name, workflow: { action = 'The action', sequence } }: CardProps): VNode | null {
  const { caller, confirm } = useSession();
  const query = { sequence: String(sequence) };
  if (caller.scope !== 'admin') return null;
  const what = (
    <>
      {action} of {name}
    </>
  );
  return (
    <div class="row">
      <Form
        submit={() =>
          send('POST', `${path}/workflow/retry`, { query }).then(() => confirm(<>{what} is being tried again.</>))
        }
      >
        <button>Retry</button>
      </Form>
      <Question
        label="Skip"
        title={<>Skip {what}?</>}
        done={<>{what} was skipped.</>}
        submit={({ reason }) => send('POST', `${path}/workflow/skip`, { reason, query })}
      >
        <p>Its function is not called again, and its follow-up is dropped.</p>
        <Reason />
      </Question>
    </div>
  );
}
