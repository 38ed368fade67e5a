import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { first, firstValueFrom, fromEvent, map, race, timer } from 'rxjs';
import type { Caller } from '../../auth/caller.js';
import { Settings } from '../../config/settings.js';
import { CodedError } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { eventResource } from '../resources/event.resource.js';
import { Feed } from './feed.js';
import { type FeedFilter, FeedStore } from './feed.store.js';

export const RETRY = 'retry: 1000\n';
const PAGE = 100;
const HEARTBEAT_MS = 15_000;
const STALL_MS = 30_000;

export interface Reader {
  response: ServerResponse;
  after: number;
  /** It asked to start now, and has no place of its own to resume from. */
  isNew: boolean;
  filter: FeedFilter;
  base: string;
  caller: Caller;
}

/**
 * The feed as server-sent events. Each reader pulls its own next page once its socket has taken the last, so a slow one
 * holds one page and no more. Ending a stream is always safe: the reader resumes from its last id.
 */
@Injectable()
export class LiveFeeds implements OnModuleDestroy {
  private readonly open = new Set<AbortController>();
  private stopping = false;

  constructor(
    private readonly feed: Feed,
    private readonly store: FeedStore,
    private readonly settings: Settings,
  ) {}

  checkRoom(): void {
    if (this.stopping) throw new CodedError('UNAVAILABLE', 'This instance is stopping. Connect again.');
    if (this.open.size < this.settings.maxLiveFeeds) return;
    const detail = `This instance has its ${this.settings.maxLiveFeeds} live feeds open. Close one, or read the feed in pages.`;
    throw new CodedError('RATE_LIMITED', detail);
  }

  async serve(reader: Reader): Promise<void> {
    const ending = new AbortController();
    this.open.add(ending);
    reader.response.once('close', () => ending.abort());
    const { isRevoked } = reader.caller;
    const watch = isRevoked && setInterval(() => void isRevoked().then((isOver) => isOver && ending.abort()), 1000);
    try {
      if (!reader.response.destroyed) await this.stream(reader, ending.signal);
    } catch (error) {
      if (!ending.signal.aborted) log.warn({ err: error }, 'Ended a live feed');
    } finally {
      clearInterval(watch);
      this.open.delete(ending);
      if (reader.response.writableLength > 0) reader.response.destroy();
      else reader.response.end();
    }
  }

  onModuleDestroy(): void {
    this.stopping = true;
    for (const ending of this.open) ending.abort();
  }

  private async stream({ response, after, isNew, filter, base, caller }: Reader, signal: AbortSignal): Promise<void> {
    let position = after;
    // Some clients drop an id without data. This `data` has no colon, since older readers parse every "data:" as an event.
    response.write(`${RETRY}id: ${position}\n${isNew ? 'event: position\ndata\n' : ''}\n`);
    while (!signal.aborted) {
      const head = await firstValueFrom(
        race(
          this.feed.head.pipe(first((latest) => latest !== position)),
          race(timer(HEARTBEAT_MS), fromEvent(signal, 'abort')).pipe(map(() => position)),
        ),
      );
      // Below the reader's position, the feed has been cut short. When the reader returns, it is told so.
      if (Date.now() >= (caller.expiresAt ?? Infinity) || head < position) return;
      const { events, next } =
        head > position ? await this.store.page(position, head, PAGE, filter) : { events: [], next: position };
      let text = events
        .map((event) => `id: ${event.position}\ndata: ${JSON.stringify(eventResource(event, base))}\n\n`)
        .join('');
      // Past what did not match, so that a reader who resumes need not go through it again.
      if (next !== (events.at(-1)?.position ?? position)) text += `id: ${next}\n\n`;
      text ||= ':\n\n';
      position = next;
      if (response.write(text)) continue;
      const stall = setTimeout(() => response.destroy(), STALL_MS);
      await once(response, 'drain', { signal }).finally(() => clearTimeout(stall));
    }
  }
}
