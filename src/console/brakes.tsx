import type { VNode } from 'preact';
import { list, send } from './api.js';
import { Question } from './dialog.js';
import { Field, Reason } from './forms.js';
import { ActorName, Quote, Time } from './labels.js';
import { useLoaded } from './loading.js';
import type { Brake } from './resources.js';
import { useSession } from './session.js';

export function BrakeBanners(): VNode {
  const brakes = useLoaded('brakes', () => list<Brake>('brakes'), { polled: true, on: 'written' }).value?.items ?? [];
  return (
    <>
      {brakes.map(
        (brake) => brake.state === 'holding' && <Banner key={`${brake.name} ${brake.organization}`} {...brake} />,
      )}
    </>
  );
}

function Banner({ name, organization, since = 0, waiting, actor, reason, commands = [] }: Brake): VNode {
  const what =
    name === 'timers'
      ? 'All timers and reminders are held'
      : `The brake “${name}” holds${organization ? ` for ${organization}` : ''}`;
  const due = (filter: string): string =>
    `#/accounts?${filter}dueBefore=${new Date(Date.now() - (Date.now() % 60_000) + 60_000).toISOString()}`;
  return (
    <div class="note refusal heading" role="status">
      <div>
        <p>
          <b>{what}</b> since <Time at={since} />
          {actor && (
            <>
              , by <ActorName actor={actor} />
            </>
          )}
          .
        </p>
        <Quote>{reason}</Quote>
        <p class="row">
          {waiting.toLocaleString()} waiting, and unchanged meanwhile:
          {organization ? (
            <a href={`#/activity?organization=${organization}`}>its directory's requests, which it will repeat</a>
          ) : (
            <>
              {' '}
              {name === 'timers' && <a href={due('')}>timers that are due</a>}
              {commands.map(
                (command) => !command.includes('.') && <a href={due(`dueCommand=${command}&`)}>due to {command}</a>,
              )}
              {commands.some((command) => command.includes('.')) && (
                <a href="#/organizations?timer=overdue">organizations</a>
              )}
              <a href="#/jobs">jobs</a>
            </>
          )}
        </p>
      </div>
      {useSession().caller.scope === 'admin' && (
        <Question
          label="Release"
          title={`Release “${name}”?`}
          done={`“${name}” is released.`}
          submit={(values) =>
            send('POST', `brakes/${name}/release`, {
              reason: values.reason,
              body: {
                organization,
                since,
                allow:
                  name === 'timers'
                    ? undefined
                    : /^\d+$/.test(values.allow ?? '')
                      ? Number(values.allow)
                      : values.allow,
              },
            })
          }
        >
          <p>What is waiting goes ahead at once.</p>
          {name !== 'timers' && (
            <Field
              name="allow"
              label="How many to let through, before it counts again"
              value={String(waiting)}
              required
            />
          )}
          <Reason />
        </Question>
      )}
    </div>
  );
}

export function HoldTimers(): VNode | null {
  if (useSession().caller.scope !== 'admin') return null;
  return (
    <Question
      label="Hold all timers"
      title="Hold all timers?"
      done="All timers are held."
      submit={({ reason }) => send('POST', 'brakes/timers/hold', { reason })}
    >
      <p>No timer fires and no reminder is sent until someone releases them. None is lost.</p>
      <Reason />
    </Question>
  );
}
