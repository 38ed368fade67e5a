import { useEffect, useState } from 'preact/hooks';
import { type Problem, request } from './api.js';
import type { AccountEvent } from './resources.js';

const CHECK_EVERY_MS = 2000;
const ANSWER_WITHIN_MS = 5000;

/** Without the feed, as when the service has no room for another, pages are loaded again at intervals. */
export type Connection = 'connecting' | 'live' | 'polling' | 'no database' | 'no service';

/** Read with fetch, because EventSource cannot send a key. */
async function readFeed(signal: AbortSignal, connected: () => void): Promise<void> {
  const { body } = await request('events?after=now', { headers: { accept: 'text/event-stream' }, signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  connected();
  let rest = '';
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines.filter((text) => text.startsWith('data:'))) {
      const { accountId, type } = JSON.parse(line.slice(5)) as AccountEvent;
      if (type === 'ACCOUNT_DELETED') dispatchEvent(new CustomEvent('erased', { detail: accountId }));
      dispatchEvent(new CustomEvent('changed', { detail: accountId }));
    }
  }
}

/** An open feed proves nothing: it is just as silent when the service is frozen, or has lost its database. */
async function outage(): Promise<Connection | undefined> {
  const response = await fetch('health/ready', {
    cache: 'no-store',
    signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
  }).catch(() => undefined);
  if (response?.ok) return undefined;
  return response?.status === 503 && response.headers.get('content-type')?.includes('json')
    ? 'no database'
    : 'no service';
}

async function stayConnected(leave: AbortSignal, report: (connection: Connection) => void): Promise<void> {
  let feed: AbortController | undefined;
  // Whatever happened while there was no connection is caught up with by loading everything again.
  const catchUp = (connection: Connection): void => {
    report(connection);
    for (const name of ['changed', 'reconnected']) dispatchEvent(new CustomEvent(name));
  };
  leave.addEventListener('abort', () => feed?.abort());
  while (!leave.aborted) {
    const trouble = await outage();
    if (trouble) {
      feed?.abort();
      report(trouble);
    } else if (!feed && !(leave.aborted as boolean)) {
      const { signal } = (feed = new AbortController());
      void readFeed(signal, () => catchUp('live'))
        .then(
          () => report('connecting'),
          (problem: unknown) =>
            signal.aborted ||
            ((problem as Partial<Problem>).body?.status === 429 ? catchUp('polling') : report('connecting')),
        )
        .finally(() => (feed = undefined));
    }
    await new Promise((resolve) => setTimeout(resolve, CHECK_EVERY_MS));
  }
}

/** Follows the feed. A hidden tab lets go: a browser has few connections. */
export function useConnection(): Connection {
  const [connection, setConnection] = useState<Connection>('connecting');
  const [isHidden, setHidden] = useState(document.hidden);
  useEffect(() => {
    const note = (): void => setHidden(document.hidden);
    document.addEventListener('visibilitychange', note);
    return () => document.removeEventListener('visibilitychange', note);
  }, []);
  useEffect(() => {
    setConnection('connecting');
    if (isHidden) return undefined;
    const leave = new AbortController();
    void stayConnected(leave.signal, (next) => leave.signal.aborted || setConnection(next));
    return () => leave.abort();
  }, [isHidden]);
  return connection;
}
