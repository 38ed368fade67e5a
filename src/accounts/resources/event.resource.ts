import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import type { Account } from '../domain/account.js';
import type { AccountEvent } from '../domain/event.js';
import type { FieldChanges } from '../domain/fields.js';
import type { EventType, Status } from '../domain/names.js';
import { AccountResource, accountResource } from './account.resource.js';
import { accountUrl, ApiLinks, type Links, withQuery } from './links.js';
import { Timer, timerOf } from './timer.resource.js';

/** An event without personal data, which is what the broker gets. */
export class EventMessage {
  @ApiProperty({ ...INT64, example: 4 }) id!: number;
  @ApiProperty({ ...INT64, example: 1 }) accountId!: number;
  @ApiProperty({ type: 'integer', example: 4 }) sequence!: number;
  @ApiProperty(enumOf('EventType')) type!: EventType;
  @ApiProperty(enumOf('Status')) status!: Status;
  @ApiProperty({ ...INT64, example: 1797847200000 }) createdAt!: number;
  @ApiProperty({ ...INT64, example: 1797847200000 }) lastModified!: number;
  @ApiPropertyOptional({ description: 'The timer that it set. Any other event but UPDATED clears the timer' })
  timer?: Timer;
  @ApiPropertyOptional({ description: 'Of the request that caused it, or caused the event that it follows' })
  requestId?: string;
  @ApiPropertyOptional({ description: "The version of its writer's workflow file" }) fileVersion?: string;
  @ApiLinks({ self: '/v1/events/4', account: '/v1/accounts/1' }) _links!: Links;
}

export function eventMessage(
  { id, accountId, sequence, type, status, createdAt, timer, cause }: AccountEvent,
  base: string,
): EventMessage {
  const _links = { self: { href: `${base}/v1/events/${id}` }, account: { href: accountUrl(base, accountId) } };
  return {
    id,
    accountId,
    sequence,
    type,
    status,
    createdAt,
    lastModified: createdAt,
    timer: timerOf(timer),
    requestId: cause?.requestId,
    fileVersion: cause?.fileVersion,
    _links,
  };
}

/** The id in a message's `self` link, which HAL puts in `_links` and Spring's plain JSON in `links`. Never fetched. */
export function eventIdOf(message: unknown): number | undefined {
  const { _links, links } = Object(message) as { _links?: { self?: unknown } | null; links?: unknown };
  const listed = Array.isArray(links) ? (links as ({ rel?: unknown } | null)[]) : [];
  const { href } = Object(_links?.self ?? listed.find((link) => link?.rel === 'self')) as { href?: unknown };
  const id = typeof href === 'string' ? /\/events\/(\d{1,16})\/?(?:[?#]|$)/.exec(href)?.[1] : undefined;
  return id === undefined ? undefined : Number(id);
}

export class EventResource extends EventMessage {
  @ApiProperty({ example: 'support-desk' }) actor!: string;
  @ApiPropertyOptional({ example: 'Chargeback' }) reason?: string;
  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: true,
    description: 'On CREATED, IMPORTED and UPDATED: the fields set, with null for one that was removed',
  })
  data?: FieldChanges;
}

export function eventResource(event: AccountEvent, base: string): EventResource {
  const { id, accountId, sequence, type, status, createdAt, lastModified, timer, _links } = eventMessage(event, base);
  const [reason, data] = [event.reason ?? undefined, event.data ?? undefined];
  return {
    id,
    accountId,
    sequence,
    type,
    status,
    createdAt,
    lastModified,
    timer,
    actor: event.actor,
    reason,
    data,
    requestId: event.cause?.requestId,
    fileVersion: event.cause?.fileVersion,
    _links,
  };
}

class EmbeddedAccount {
  @ApiProperty() account!: AccountResource;
}

export class PostedEventResource extends EventResource {
  @ApiPropertyOptional({ description: 'With ACID' }) _embedded?: EmbeddedAccount;
}

export function postedEventResource(
  event: AccountEvent,
  settled: Account | undefined,
  base: string,
): PostedEventResource {
  return {
    ...eventResource(event, base),
    _embedded: settled && !settled.erased ? { account: accountResource(settled, base) } : undefined,
  };
}

class EmbeddedEvents {
  @ApiProperty({ type: [EventResource] }) accountEventList!: EventResource[];
}

export class EventListResource {
  @ApiProperty() _embedded!: EmbeddedEvents;
  @ApiPropertyOptional({ description: 'In the feed: whether this page has reached the present end' })
  caughtUp?: boolean;
  @ApiLinks({ self: '/v1/events', next: '/v1/events?after=100' }) _links!: Links;
}

export interface EventPage {
  events: AccountEvent[];
  /** What to continue after, while there is more. */
  next?: number | string;
  caughtUp?: boolean;
}

/** A page of the events at `path`, which with `accountId` is that account's log. */
export function eventListResource(
  { events, next, caughtUp }: EventPage,
  query: object,
  base: string,
  path: string,
  accountId?: number,
): EventListResource {
  return {
    _embedded: { accountEventList: events.map((event) => eventResource(event, base)) },
    caughtUp,
    _links: {
      self: { href: withQuery(base + path, query) },
      account: accountId === undefined ? undefined : { href: accountUrl(base, accountId) },
      next: next === undefined ? undefined : { href: withQuery(base + path, { ...query, after: next }) },
    },
  };
}
