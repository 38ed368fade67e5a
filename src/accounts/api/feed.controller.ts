import type { OutgoingHttpHeaders } from 'node:http';
import { Controller, Get } from '@nestjs/common';
import { ApiHeader, ApiQuery, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { ValidationFailed } from '../../errors.js';
import { Exchange, Http } from '../../http/exchange.js';
import { digitsAsNumber } from '../../http/input.js';
import { ApiRoute } from '../../http/openapi.js';
import { EventListResource, eventListResource } from '../resources/event-resource.js';
import { type Cursor, Feed } from '../stream/feed.js';
import { LiveFeeds } from '../stream/live-feeds.js';
import { cursorFault, FeedQuery } from './query.dto.js';

@ApiTags('Events')
@Controller('v1/events')
export class FeedController {
  constructor(
    private readonly feed: Feed,
    private readonly liveFeeds: LiveFeeds,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute(
    'The feed of all accounts; live with Accept: text/event-stream',
    200,
    EventListResource,
    'VALIDATION_FAILED',
  )
  @ApiQuery({ type: FeedQuery })
  @ApiHeader({ name: 'Last-Event-ID', required: false, description: 'Where a live feed resumes' })
  async read(@Http() http: Exchange): Promise<EventListResource | undefined> {
    const query = http.query(FeedQuery);
    if (!http.accepts('text/event-stream') || http.request.method === 'HEAD') {
      return http.hal(eventListResource(await this.feed.page(query.after ?? 0, query.limit), query, http.base));
    }
    await this.stream(http, await this.startOf(http, query));
    return undefined;
  }

  private startOf({ request }: Exchange, query: FeedQuery): Promise<number> {
    const field = 'Last-Event-ID';
    const resumed = digitsAsNumber(request.headers['last-event-id'] ?? '');
    if (resumed === '') return this.feed.positionOf(query.after ?? 0, 'after');
    const message = cursorFault(resumed);
    if (message) throw new ValidationFailed([{ field, message }]);
    return this.feed.positionOf(resumed as Cursor, field);
  }

  private stream({ request, reply, base }: Exchange, after: number): Promise<void> {
    this.liveFeeds.checkRoom();
    reply
      .headers({ 'content-type': 'text/event-stream', 'cache-control': 'no-store', 'x-accel-buffering': 'no' })
      .hijack();
    reply.raw.writeHead(200, reply.getHeaders() as OutgoingHttpHeaders);
    return this.liveFeeds.serve({ response: reply.raw, after, base, until: request.caller.expiresAt });
  }
}
