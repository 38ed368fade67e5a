import type { OutgoingHttpHeaders } from 'node:http';
import { Controller, Get, Query, Req, Res, UseInterceptors } from '@nestjs/common';
import { ApiHeader, ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Requires } from '../../auth/requires.js';
import { isUnavailable } from '../../database/failures.js';
import { CodedError, invalid } from '../../errors.js';
import { accepts, Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { digitsAsNumber } from '../../text/values.js';
import { WithinPipe } from '../api/subject.js';
import { KnownTypesPipe } from '../history/known-types.pipe.js';
import { EventListResource, eventListResource } from '../resources/event.resource.js';
import { cursorFault, FeedQuery } from './feed.dto.js';
import { type Cursor, Feed } from './feed.js';
import { LiveFeeds, RETRY } from './live-feeds.js';

const LIVE = 'text/event-stream';

@ApiTags('Events')
@UseInterceptors(HalInterceptor)
@Controller('v1/events')
export class FeedController {
  constructor(
    private readonly feed: Feed,
    private readonly liveFeeds: LiveFeeds,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute({
    name: 'readFeed',
    summary: `The feed of all accounts; live with Accept: ${LIVE}`,
    resource: EventListResource,
    content: {
      [LIVE]: {
        schema: {
          type: 'string',
          description: 'Each message has an EventResource as its data, and a cursor as its id',
        },
      },
    },
    codes: ['VALIDATION_FAILED'],
  })
  @ApiHeader({ name: 'Last-Event-ID', required: false, description: 'Where a live feed resumes' })
  async read(
    @Query(KnownTypesPipe, WithinPipe) query: FeedQuery,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Hal<EventListResource> | undefined> {
    if (!accepts(request, LIVE) || request.method === 'HEAD') {
      const page = await this.feed.page(query.after ?? 0, query.limit, query);
      return new Hal((base) => eventListResource(page, query, base, '/v1/events'));
    }
    const start = await this.startOf(request, query).catch((error: unknown) => {
      // An EventSource that is answered 503 never comes back. One whose stream ends does.
      if (isUnavailable(error) || (error instanceof CodedError && error.code === 'UNAVAILABLE')) return undefined;
      throw error;
    });
    reply.headers({ 'content-type': LIVE, 'cache-control': 'no-store', 'x-accel-buffering': 'no' }).hijack();
    const response = reply.raw.writeHead(200, reply.getHeaders() as OutgoingHttpHeaders);
    if (start)
      await this.liveFeeds.serve({
        ...start,
        response,
        filter: query,
        base: request.base,
        caller: request.caller,
      });
    else response.end(`${RETRY}\n`);
    return undefined;
  }

  private async startOf({ headers }: FastifyRequest, query: FeedQuery): Promise<{ after: number; isNew: boolean }> {
    const resumed = digitsAsNumber(headers['last-event-id'] ?? '');
    const [field, cursor] = resumed === '' ? ['after', query.after ?? 0] : ['Last-Event-ID', resumed];
    const message = cursorFault(cursor);
    if (message) throw invalid(field, message);
    const after = await this.feed.positionOf(cursor as Cursor, field);
    this.liveFeeds.checkRoom();
    return { after, isNew: resumed === '' && cursor === 'now' };
  }
}
