import type { VNode } from 'preact';
import { send } from './api.js';
import { Question } from './dialog.js';
import { Reason } from './forms.js';
import { duration, Name, word } from './labels.js';
import type { Job, Subject } from './resources.js';
import { commandsIn, rulesFor, thenGo, useSession } from './session.js';
import { TimerFields, timerIn } from './timer.js';

export function CommandButtons({ subject }: { subject: Subject }): VNode {
  return (
    <div class="row">
      {commandsIn(useSession(), subject.resource.status).map((name) =>
        name === 'erase' ? (
          <EraseButton key={name} {...subject} />
        ) : (
          <CommandButton key={name} {...subject} name={name} />
        ),
      )}
    </div>
  );
}

function EraseButton({ path, etag, resource }: Subject): VNode {
  const isOrganization = 'key' in resource;
  const what = isOrganization ? `Organization ${resource.key}` : `Account ${resource.id}`;
  const query: Record<string, string> = isOrganization ? { members: 'erase' } : {};
  return (
    <Question
      class="danger"
      label="Erase"
      title={
        <>
          Erase <Name account={resource} />?
        </>
      }
      done={(job?: Job) => (job ? `${what} is being erased.` : `${what} has been erased.`)}
      submit={({ reason }) =>
        thenGo(send<Job | undefined>('DELETE', path, { reason, etag, query }), (job) =>
          job ? `jobs/${job.id}` : path.replace(/\/.*/, ''),
        )
      }
    >
      <p>
        {isOrganization && <b>All its members are erased too. </b>}Its fields and every reason given are removed for
        good. This cannot be undone.
      </p>
      <Reason label="Reason, which is not kept" />
    </Question>
  );
}

function CommandButton({ path, etag, resource, name }: Subject & { name: string }): VNode {
  const session = useSession();
  const { transitions, timers } = rulesFor(session, resource.status);
  const to = transitions.find(({ command }) => command === name)?.to ?? '';
  const next = commandsIn(session, to);
  // "Until" means coming back, wherever a command leads back.
  const back = transitions.find(
    (step) => step.from === to && step.to === resource.status && next.includes(step.command),
  )?.command;
  const usual = timers[to];
  return (
    <Question
      label={word(name)}
      title={
        <>
          {word(name)} <Name account={resource} />?
        </>
      }
      done={
        <>
          <Name account={resource} /> is now {word(to).toLowerCase()}.
        </>
      }
      submit={({ reason, ...values }) =>
        send('POST', `${path}/commands/${name}`, { reason, etag, body: { timer: timerIn(values, 'timer.') } })
      }
    >
      <Reason />
      {next.length > 0 && (
        <TimerFields
          prefix="timer."
          labels={['Until (optional)', 'Then']}
          commands={next}
          command={back ?? usual?.then}
        />
      )}
      {usual && (
        <p class="quiet">
          Without a time, “{usual.then}” follows after {duration(usual.afterMs)}.
        </p>
      )}
    </Question>
  );
}
