import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { list } from './api.js';
import { ActorName, labelsFor, Quote, Text, Time, valueText, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import type { AccountEvent, Subject, Workflow } from './resources.js';

const SHOWN_AT_ONCE = 100;
const AWAITING_RECEIPTS = 50;

type Change = [label: string, before: unknown, after: unknown];

/** The log only grows, so a load asks for what follows the events already here. Only receipts come later, and are asked for again. */
async function extend(
  path: string,
  known: AccountEvent[],
  after = Math.max(0, known.length - AWAITING_RECEIPTS),
): Promise<AccountEvent[]> {
  const { items, next } = await list<AccountEvent>(`${path}/events?after=${after}`);
  const events = [...known.slice(0, after), ...items];
  return next ? extend(path, events, events.length) : events;
}

/** An event holds only new values, so the old ones come from replaying those before it. */
function withChanges(events: AccountEvent[]): { event: AccountEvent; changes: Change[] }[] {
  const fields = new Map<string, unknown>();
  return events.map((event) => {
    const changes = Object.entries(event.data ?? {}).flatMap(([name, after]): Change[] => {
      const before = fields.get(name);
      fields.set(name, after);
      if (!['metadata', 'scim'].includes(name))
        return [[labelsFor(!event.accountId)[name] ?? word(name), before, after]];
      const [was, is] = [new Map(Object.entries(before ?? {})), new Map(Object.entries(after ?? {}))];
      const changed = [...new Set([...was.keys(), ...is.keys()])].filter(
        (key) => JSON.stringify(was.get(key)) !== JSON.stringify(is.get(key)),
      );
      return changed.map((key) => [`${name}.${key}`, was.get(key), is.get(key)]);
    });
    return { event, changes: word(event.type) === 'Updated' ? changes : [] };
  });
}

/** Its events and its workflow's outcomes, newest first. */
export function Timeline({
  subject: { path, resource },
  at,
  outcomes,
}: {
  subject: Subject;
  at: string | null;
  outcomes: Workflow['history'];
}): VNode {
  const known = useRef<AccountEvent[]>([]);
  const [shown, setShown] = useState(SHOWN_AT_ONCE);
  const loaded = useLoaded('log', async () => withChanges((known.current = await extend(path, known.current))), {
    accountId: resource.id,
    polled: true,
  });
  return (
    <Await loaded={loaded}>
      {(events) => {
        const entries = [
          ...events.map(({ event, changes }) => ({
            time: event.createdAt,
            node: (
              <Entry
                key={event.id}
                path={path}
                event={event}
                changes={changes}
                isShown={String(event.createdAt) === at}
              />
            ),
          })),
          ...outcomes.map((outcome, index) => ({
            time: outcome.at,
            node: <Outcome key={`outcome ${index}`} {...outcome} />,
          })),
        ].sort((a, b) => a.time - b.time);
        return (
          <>
            <ol class="timeline" reversed>
              {entries
                .slice(-shown)
                .reverse()
                .map(({ node }) => node)}
            </ol>
            {entries.length > shown && <button onClick={() => setShown(shown + SHOWN_AT_ONCE)}>Show earlier</button>}
          </>
        );
      }}
    </Await>
  );
}

/** What an event did, and who did it. */
export function Happening({ event }: { event: AccountEvent }): VNode {
  const { type, actor, timer, namedTimer, reminder, group, hold, job } = event;
  const what =
    word(type) === 'Scheduled' ? ((namedTimer ?? timer)?.command ? 'Timer set' : 'Timer removed') : word(type);
  const object = namedTimer?.name ?? group?.name ?? hold ?? (reminder && word(reminder.action));
  return (
    <>
      <b>{what}</b>
      {object && (
        <>
          {' '}
          “<Text>{object}</Text>”
        </>
      )}{' '}
      by <ActorName actor={actor} />
      {job && (
        <>
          , in <a href={`#/jobs/${job}`}>job {job}</a>
        </>
      )}
    </>
  );
}

function Entry({
  path,
  event,
  changes,
  isShown,
}: {
  path: string;
  event: AccountEvent;
  changes: Change[];
  isShown: boolean;
}): VNode {
  const shown = (value: unknown): VNode =>
    value === undefined || value === null ? <i>none</i> : <Text>{valueText(value)}</Text>;
  const timer = event.namedTimer ?? event.timer;
  return (
    <li aria-current={isShown}>
      <p>
        <Happening event={event} />
      </p>
      <Quote>{event.reason}</Quote>
      {changes.map(([label, before, after]) => (
        <p key={label}>
          <Text>{label}</Text>: <del>{shown(before)}</del> → <ins>{shown(after)}</ins>
        </p>
      ))}
      {timer?.command && (
        <p>
          Timer: {word(timer.command).toLowerCase()} on <Time at={timer.at ?? 0} />
        </p>
      )}
      {event.receipt && (
        <p>
          {event.receipt.action} {event.receipt.outcome} on <Time at={event.receipt.at} />
        </p>
      )}
      <p class="quiet">
        <Time at={event.createdAt} /> · <a href={`#/${path}?at=${event.createdAt}`}>View as of then</a>
      </p>
    </li>
  );
}

function Outcome({ action, outcome, actor, reason, at }: Workflow['history'][number]): VNode {
  return (
    <li class="outcome">
      <p>
        <b>{action}</b> {outcome}
        {actor !== 'workflow' && (
          <>
            {' '}
            by <ActorName actor={actor} />
          </>
        )}
      </p>
      <Quote>{reason}</Quote>
      <p class="quiet">
        <Time at={at} />
      </p>
    </li>
  );
}
