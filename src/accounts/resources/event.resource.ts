import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import type { Account } from '../domain/account.js';
import type { AccountEvent, Group } from '../domain/event.js';
import type { FieldChanges } from '../domain/fields.js';
import { type EventType, kindOf, type Status } from '../domain/names.js';
import { AccountResource } from './account.resource.js';
import { accountUrl, ApiLinks, type Links, organizationUrl, urlOf, withQuery } from './links.js';
import { embedded, OrganizationResource, type Resource } from './organization.resource.js';
import { Timer } from './timer.resource.js';
import { timerOf } from '../domain/timer.js';

class NamedTimerChange extends PartialType(Timer) {
  @ApiProperty({ example: 'cancellation' }) name!: string;
}

class DueReminder extends PartialType(Timer) {
  @ApiProperty({ example: 'dunning' }) action!: string;
  @ApiPropertyOptional({ example: '3d' }) after?: string;
  @ApiPropertyOptional({ example: '1d' }) before?: string;
}

export class GroupName {
  @ApiProperty({ example: '3' }) id!: string;
  @ApiProperty({ example: 'Admins' }) name!: string;
}

export function groupName({ id, name }: Group): GroupName {
  return { id: String(id), name };
}

export class Receipt {
  @ApiProperty({ example: 'accountArchived' }) action!: string;
  @ApiProperty({ enum: ['succeeded', 'compensated', 'skipped', 'superseded', 'dropped'] }) outcome!: string;
  @ApiProperty(INT64) at!: number;
}

/** An event without personal data, which is what the broker gets. */
export class EventMessage {
  @ApiProperty({ ...INT64, example: 4 }) id!: number;
  @ApiPropertyOptional({ ...INT64, example: 1, description: "Absent from an organization's own event" })
  accountId?: number;
  @ApiPropertyOptional({ ...INT64, description: "On an organization's own event" }) organizationId?: number;
  @ApiPropertyOptional({ description: "The key of that organization, or of a member's", example: 'acme' })
  organization?: string;
  @ApiProperty({ type: 'integer', example: 4 }) sequence!: number;
  @ApiProperty(enumOf('EventType')) type!: EventType;
  @ApiProperty(enumOf('AnyStatus')) status!: Status;
  @ApiProperty({ ...INT64, example: 1797847200000 }) createdAt!: number;
  @ApiProperty({ ...INT64, example: 1797847200000 }) lastModified!: number;
  @ApiPropertyOptional({ description: 'The timer from here on. Without one it is cleared, except by UPDATED' })
  timer?: Timer;
  @ApiPropertyOptional({
    description: 'Of the request that caused it, or caused the event that it follows',
    example: '2b27c77f-1370-43e5-9ca2-8a0cd677c71f',
  })
  requestId?: string;
  @ApiPropertyOptional({ description: "The version of its writer's workflow file", example: 'aca27080fb0d' })
  fileVersion?: string;
  @ApiPropertyOptional({ ...INT64, description: 'The job that wrote it' }) job?: number;
  @ApiPropertyOptional({ ...INT64, description: 'The id of the event that it takes back' }) undoes?: number;
  @ApiLinks({ self: '/v1/events/4', account: '/v1/accounts/1' }) _links!: Links;
}

export function eventMessage(event: AccountEvent, base: string): EventMessage {
  const { id, accountId, sequence, type, status, createdAt, timer, organization, cause } = event;
  const isOwn = kindOf(event) === 'organization';
  return {
    id,
    accountId: isOwn ? undefined : accountId,
    organizationId: isOwn ? accountId : undefined,
    organization: organization ?? undefined,
    sequence,
    type,
    status,
    createdAt,
    lastModified: createdAt,
    timer: timerOf(timer),
    requestId: cause?.requestId,
    fileVersion: cause?.fileVersion,
    job: cause?.job,
    undoes: cause?.undoes,
    _links: {
      self: { href: `${base}/v1/events/${id}` },
      account: isOwn ? undefined : { href: accountUrl(base, accountId) },
      organization: organization ? { href: organizationUrl(base, organization) } : undefined,
    },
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
  @ApiPropertyOptional({ description: 'On SCHEDULED: the named timer that it set or, without a command, removed' })
  namedTimer?: NamedTimerChange;
  @ApiPropertyOptional({ description: 'On REMINDER_DUE, with the command and the deadline of its timer' })
  reminder?: DueReminder;
  @ApiPropertyOptional({ description: 'On GROUP_JOINED and GROUP_LEFT' }) group?: GroupName;
  @ApiPropertyOptional({ description: 'On HOLD_PLACED and HOLD_RELEASED' }) hold?: string;
  @ApiPropertyOptional({ description: 'How the function of its action ended. Never in the feed' }) receipt?: Receipt;
}

export type ReceiptedEvent = AccountEvent & { receipt?: Receipt };

export function eventResource(event: ReceiptedEvent, base: string): EventResource {
  const { namedTimer, reminder, group, hold } = event.detail ?? {};
  const { action = '', after, before, command, at } = reminder ?? {};
  return Object.assign(eventMessage(event, base), {
    actor: event.actor,
    reason: event.reason ?? undefined,
    data: event.data ?? undefined,
    namedTimer,
    reminder: reminder && { action, after, before, command, at },
    group: group && groupName(group),
    hold,
    receipt: event.receipt,
  });
}

class EmbeddedAccount {
  @ApiPropertyOptional({ type: AccountResource }) account?: Resource;
  @ApiPropertyOptional({ type: OrganizationResource }) organization?: Resource;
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
    _embedded: embedded(base, settled),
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
  events: ReceiptedEvent[];
  /** What to continue after, while there is more. */
  next?: number | string;
  caughtUp?: boolean;
}

/** A page of the events at `path`, which with `owner` is that one's log. */
export function eventListResource(
  { events, next, caughtUp }: EventPage,
  query: object,
  base: string,
  path: string,
  owner?: Account,
): EventListResource {
  return {
    _embedded: { accountEventList: events.map((event) => eventResource(event, base)) },
    caughtUp,
    _links: {
      self: { href: withQuery(base + path, query) },
      ...(owner && { [kindOf(owner)]: { href: urlOf(base, owner) } }),
      next: next === undefined ? undefined : { href: withQuery(base + path, { ...query, after: next }) },
    },
  };
}
