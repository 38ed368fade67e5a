import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { get } from './api.js';
import { Time, word } from './labels.js';
import { Await, useLoaded } from './loading.js';
import type { AccountEvent, EventList } from './resources.js';

const SHOWN_AT_ONCE = 100;

/** The log only grows, so each load asks for what follows the events already here. */
async function extend(accountId: number, known: AccountEvent[]): Promise<AccountEvent[]> {
  const page = await get<EventList>(`accounts/${accountId}/events?after=${known.length}`);
  const events = [...known, ...page._embedded.accountEventList];
  return page._links.next ? extend(accountId, events) : events;
}

export function Timeline({ accountId, at }: { accountId: number; at: string | null }): VNode {
  const known = useRef<AccountEvent[]>([]);
  const [shown, setShown] = useState(SHOWN_AT_ONCE);
  const loaded = useLoaded('log', async () => (known.current = await extend(accountId, known.current)), { accountId });
  return (
    <Await loaded={loaded}>
      {(events) => (
        <>
          <ol class="timeline" reversed>
            {events
              .slice(-shown)
              .reverse()
              .map((event) => (
                <Entry key={event.id} event={event} isShown={String(event.createdAt) === at} />
              ))}
          </ol>
          {events.length > shown && <button onClick={() => setShown(shown + SHOWN_AT_ONCE)}>Show earlier</button>}
        </>
      )}
    </Await>
  );
}

function Entry({ event, isShown }: { event: AccountEvent; isShown: boolean }): VNode {
  return (
    <li aria-current={isShown}>
      <p>
        <b>{word(event.type)}</b> by <bdi>{event.actor}</bdi>
      </p>
      {event.reason && <blockquote>{event.reason}</blockquote>}
      {event.type === 'ACCOUNT_UPDATED' && <p>Changed {Object.keys(event.data ?? {}).join(', ')}</p>}
      <p class="quiet">
        <Time at={event.createdAt} /> ·{' '}
        <a href={`#/accounts/${event.accountId}?at=${event.createdAt}`}>View as of then</a>
      </p>
    </li>
  );
}
