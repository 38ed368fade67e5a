import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type { AccountEvent } from '../domain/account.js';
import type { FieldChanges } from '../domain/fields.js';
import { EVENT_TYPES, type EventType, type Status, STATUSES } from '../domain/lifecycle.js';
import { accountUrl, ApiLinks, type Links, withQuery } from './links.js';

/** An event without personal data, which is what the broker and functions get. */
export class EventMessage {
  @ApiProperty({ example: 4 }) id!: number;
  @ApiProperty({ example: 1 }) accountId!: number;
  @ApiProperty({ example: 4 }) sequence!: number;
  @ApiProperty({ enum: EVENT_TYPES, example: 'ACCOUNT_SUSPENDED' }) type!: EventType;
  @ApiProperty({ enum: STATUSES, example: 'ACCOUNT_SUSPENDED' }) status!: Status;
  @ApiProperty({ example: 1797847200000 }) createdAt!: number;
  @ApiProperty({ example: 1797847200000 }) lastModified!: number;
  @ApiLinks({ self: '/v1/events/4', account: '/v1/accounts/1' }) _links!: Links;
}

export function eventMessage(
  { id, accountId, sequence, type, status, createdAt }: AccountEvent,
  base: string,
): EventMessage {
  const _links = { self: { href: `${base}/v1/events/${id}` }, account: { href: accountUrl(base, accountId) } };
  return { id, accountId, sequence, type, status, createdAt, lastModified: createdAt, _links };
}

/** The id in a message's `self` link, which HAL puts in `_links` and Spring's plain JSON in `links`. Never fetched. */
export function eventIdOf(message: unknown): number | undefined {
  const { _links, links } = Object(message) as { _links?: { self?: unknown } | null; links?: unknown };
  const listed = Array.isArray(links) ? (links as ({ rel?: unknown } | null)[]) : [];
  const { href } = Object(_links?.self ?? listed.find((link) => link?.rel === 'self')) as { href?: unknown };
  const id = typeof href === 'string' ? /\/events\/(\d{1,15})\/?(?:[?#]|$)/.exec(href)?.[1] : undefined;
  return id === undefined ? undefined : Number(id);
}

export class EventResource extends EventMessage {
  @ApiProperty({ example: 'support-desk' }) actor!: string;
  @ApiPropertyOptional({ example: 'Chargeback' }) reason?: string;
  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: true,
    description: 'On CREATED and UPDATED: the fields set, with null for one that was removed',
  })
  data?: FieldChanges;
}

export function eventResource(event: AccountEvent, base: string): EventResource {
  const { _links, ...facts } = eventMessage(event, base);
  return { ...facts, actor: event.actor, reason: event.reason ?? undefined, data: event.data ?? undefined, _links };
}

class EmbeddedEvents {
  @ApiProperty({ type: [EventResource] }) accountEventList!: EventResource[];
}

export class EventListResource {
  @ApiProperty() _embedded!: EmbeddedEvents;
  @ApiLinks({ self: '/v1/events', next: '/v1/events?after=100' }) _links!: Links;
}

/** A page of one account's log, or without `accountId` a page of the feed. */
export function eventListResource(
  { events, next }: { events: AccountEvent[]; next?: number },
  query: object,
  base: string,
  accountId?: number,
): EventListResource {
  const account = accountId === undefined ? undefined : { href: accountUrl(base, accountId) };
  const url = `${account?.href ?? `${base}/v1`}/events`;
  return {
    _embedded: { accountEventList: events.map((event) => eventResource(event, base)) },
    _links: {
      self: { href: withQuery(url, query) },
      account,
      next: next === undefined ? undefined : { href: withQuery(url, { ...query, after: next }) },
    },
  };
}
