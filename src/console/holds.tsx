import type { VNode } from 'preact';
import { download, send } from './api.js';
import { Question } from './dialog.js';
import { Field, Form, Reason } from './forms.js';
import { Name } from './labels.js';
import type { Subject } from './resources.js';
import { useSession } from './session.js';

/** What an admin does for an auditor. It is folded away, since it is seldom needed. */
export function Holds({ path, etag, resource }: Subject): VNode | null {
  if (useSession().caller.scope !== 'admin') return null;
  const name = <Name account={resource} />;
  return (
    <details>
      <summary>Holds and evidence</summary>
      <div class="row">
        <Question
          label="Place a hold"
          title={<>Keep {name} from being erased?</>}
          done={<>{name} is on hold.</>}
          submit={({ reason, ...values }) =>
            send('PUT', `${path}/holds/${encodeURIComponent(values.name ?? '')}`, { reason, etag })
          }
        >
          <Field name="name" label="Name of the hold" hint="case-1042" required />
          <Reason />
        </Question>
        {resource.holds?.map((hold) => (
          <Question
            key={hold}
            label={`Release ${hold}`}
            title={
              <>
                Release {hold} from {name}?
              </>
            }
            done={
              <>
                {hold} is released from {name}.
              </>
            }
            submit={({ reason }) => send('DELETE', `${path}/holds/${hold}`, { reason, etag })}
          >
            <p>An erasure that has waited for it happens at once.</p>
            <Reason />
          </Question>
        ))}
        {!('key' in resource) && (
          <Form submit={() => download(`${path}/record`, `account-${resource.id}.json`, 'application/json')}>
            <button>Download the record</button>
          </Form>
        )}
      </div>
    </details>
  );
}
