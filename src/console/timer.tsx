import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { get, send } from './api.js';
import { Question } from './dialog.js';
import { choices, Field, localTime, Reason, type Values } from './forms.js';
import { count, Name, Quote, Time, word } from './labels.js';
import { useLoaded } from './loading.js';
import type { Subject, Timer, TimerList } from './resources.js';
import { commandsIn, useSession } from './session.js';

interface TimerFieldsProps {
  /** With a prefix, they are an optional part of a command. */
  prefix?: string;
  labels: [time: string, command: string];
  commands: string[];
  command?: string;
  at?: number;
}

export function TimerFields({ prefix = '', labels, commands, command = '', at }: TimerFieldsProps): VNode {
  const [hasTime, setHasTime] = useState(!prefix);
  return (
    <>
      <Field
        name={`${prefix}at`}
        label={labels[0]}
        type="datetime-local"
        value={at === undefined ? '' : localTime(at)}
        required={!prefix}
        onChange={({ value }) => setHasTime(!prefix || value !== '')}
      />
      {hasTime && (
        <Field
          name={`${prefix}command`}
          label={labels[1]}
          value={commands.includes(command) ? command : ''}
          required
          options={choices(commands, 'Choose…')}
        />
      )}
    </>
  );
}

export function timerIn(values: Values, prefix = ''): Timer | undefined {
  const time = values[`${prefix}at`];
  return time ? { at: Date.parse(time), command: values[`${prefix}command`] ?? '' } : undefined;
}

const TITLES: Record<string, string | undefined> = { status: '', idle: ', unless they come back' };

export function TimerSection({ subject, isPast }: { subject: Subject; isPast: boolean }): VNode {
  const session = useSession();
  const { path, etag, resource } = subject;
  const { id, status, timer } = resource;
  const loaded = useLoaded(path, () => get<TimerList>(`${path}/timers`), { accountId: id, polled: true });
  const { lastSeenAt, _embedded } = (!isPast && loaded.value) || {};
  const timers = _embedded?.timerList ?? (timer ? [{ ...timer, name: 'status', reminders: [] }] : []);
  const commands = isPast ? [] : commandsIn(session, status);
  const removal = (label: string, rest: string, command = '', at = 0): VNode | false =>
    !isPast &&
    session.caller.scope !== 'read' && (
      <Question
        label={label}
        title={
          <>
            Remove this timer of <Name account={resource} />?
          </>
        }
        done={
          <>
            The timer of <Name account={resource} /> is removed.
          </>
        }
        submit={({ reason }) => send('DELETE', `${path}/${rest}`, { reason, etag })}
      >
        <p>
          <b>{word(command)}</b> on <Time at={at} /> will not happen.
        </p>
        <Reason />
      </Question>
    );
  return (
    <section>
      <div class="heading">
        <h2>Timers</h2>
        <div class="row">
          {commands.length > 0 && (
            <Question
              label={timer ? 'Change timer' : 'Set timer'}
              title={
                <>
                  What is to happen to <Name account={resource} />, and when?
                </>
              }
              done={
                <>
                  The timer of <Name account={resource} /> is set.
                </>
              }
              submit={({ reason, ...values }) => send('PUT', `${path}/timer`, { reason, etag, body: timerIn(values) })}
            >
              <TimerFields labels={['Time', 'Command']} commands={commands} command={timer?.command} at={timer?.at} />
              <Reason />
            </Question>
          )}
          {timer && removal('Remove timer', 'timer', timer.command, timer.at)}
        </div>
      </div>
      {timers.length === 0 && <p class="quiet">None is set.</p>}
      {timers.map(
        ({ name, command, at = 0, reminders, attempts, lastError }: TimerList['_embedded']['timerList'][number]) => (
          <div key={name} class="timer">
            {reminders.map((reminder) => (
              <p class="quiet">
                Reminder “{word(reminder.action)}” on <Time at={reminder.at} />
              </p>
            ))}
            {command && (
              <div class="heading">
                <p>
                  <b>{word(command)}</b> on <Time at={at} />
                  {TITLES[name] ?? ` (${name})`}
                </p>
                {TITLES[name] === undefined && removal(`Remove ${name}`, `timers/${name}`, command, at)}
              </div>
            )}
            {lastError && (
              <div class="note refusal">
                <p>Overdue{attempts ? ` after ${count(attempts, 'attempt')}` : ''}. It is tried again.</p>
                <Quote>{lastError}</Quote>
              </div>
            )}
          </div>
        ),
      )}
      {lastSeenAt && (
        <p class="quiet">
          Last seen on <Time at={lastSeenAt} />
        </p>
      )}
    </section>
  );
}
