import { useEffect, useState } from 'preact/hooks';
import { request } from './api.js';
import type { AccountEvent } from './resources.js';

/** Read with fetch, because EventSource cannot send a key. */
async function readFeed(signal: AbortSignal, connected: () => void): Promise<void> {
  const { body } = await request('events?after=now', { headers: { accept: 'text/event-stream' }, signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  connected();
  // Whatever happened while there was no connection is caught up with by loading everything again.
  dispatchEvent(new CustomEvent('changed'));
  let rest = '';
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines.filter((text) => text.startsWith('data:'))) {
      dispatchEvent(new CustomEvent('changed', { detail: (JSON.parse(line.slice(5)) as AccountEvent).accountId }));
    }
  }
}

/** Follows the feed, and answers whether it is connected. A hidden tab lets go: a browser has few connections. */
export function useLiveFeed(): boolean {
  const [isLive, setLive] = useState(false);
  const [isHidden, setHidden] = useState(document.hidden);
  useEffect(() => {
    const note = (): void => setHidden(document.hidden);
    document.addEventListener('visibilitychange', note);
    return () => document.removeEventListener('visibilitychange', note);
  }, []);
  useEffect(() => {
    if (isHidden) return undefined;
    const leave = new AbortController();
    const follow = async (): Promise<void> => {
      while (!leave.signal.aborted) {
        await readFeed(leave.signal, () => setLive(true)).catch(() => undefined);
        setLive(false);
        await new Promise((resolve) => setTimeout(resolve, 2000));
      }
    };
    void follow();
    return () => leave.abort();
  }, [isHidden]);
  return isLive;
}
