import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Account } from '../domain/account.js';
import type { AccountEvent, Cause, Detail } from '../domain/event.js';
import type { Schedule, Timer } from '../domain/timer.js';
import type { FieldChanges, Fields } from '../domain/fields.js';
import type { Action, EventType, Status } from '../domain/names.js';

@Entity('accounts')
export class AccountEntity implements Account {
  @PrimaryColumn('bigint') id!: number;
  @Column('text') status!: Status;
  @Column('jsonb') fields!: Fields;
  @Column('jsonb', { nullable: true }) timer!: Timer | null;
  @Column('jsonb', { nullable: true }) schedule!: Schedule | null;
  @Column('bigint', { name: 'organization_id' }) organizationId!: number;
  // The driver reads a list of bigint as text.
  @Column('bigint', {
    array: true,
    transformer: { from: (ids: string[]) => ids.map(Number), to: (ids: number[]) => ids },
  })
  groups!: number[];
  @Column('text', { array: true }) holds!: string[];
  @Column('boolean') erased!: boolean;
  @Column('bigint', { name: 'created_at' }) createdAt!: number;
  @Column('bigint', { name: 'last_modified' }) lastModified!: number;
  @Column('integer') sequence!: number;
  @Column('integer', { name: 'lifecycle_sequence' }) lifecycleSequence!: number;
  @Column('bigint') revision!: number;
}

@Entity('events')
export class EventEntity implements AccountEvent {
  @PrimaryColumn('bigint') id!: number;
  @Column('bigint', { name: 'account_id' }) accountId!: number;
  @Column('integer') sequence!: number;
  @Column('text') type!: EventType;
  @Column('text') status!: Status;
  @Column('text', { nullable: true }) action!: Action | null;
  @Column('bigint', { name: 'created_at' }) createdAt!: number;
  @Column('text') actor!: string;
  @Column('text', { nullable: true }) reason!: string | null;
  @Column('jsonb', { nullable: true }) data!: FieldChanges | null;
  @Column('jsonb', { nullable: true }) timer!: Timer | null;
  @Column('bigint', { name: 'account_created_at', nullable: true }) accountCreatedAt!: number | null;
  @Column('bigint', { name: 'organization_id', nullable: true }) organizationId!: number | null;
  @Column('text', { nullable: true }) organization!: string | null;
  @Column('jsonb', { nullable: true }) detail!: Detail | null;
  @Column('jsonb', { nullable: true }) cause!: Cause | null;
}

/** The same two shapes for plain SQL, from `accounts a` and `events e`. */
export const ACCOUNT_COLUMNS = `a.id, a.status, a.fields, a.timer, a.erased, a.created_at AS "createdAt",
  a.last_modified AS "lastModified", a.sequence, a.lifecycle_sequence AS "lifecycleSequence", a.revision,
  a.schedule, a.organization_id AS "organizationId", to_json(a.groups) AS groups, a.holds`;

export const EVENT_COLUMNS = `e.id, e.account_id AS "accountId", e.sequence, e.type, e.status, e.action,
  e.created_at AS "createdAt", e.actor, e.reason, e.data, e.timer, e.account_created_at AS "accountCreatedAt", e.cause,
  e.organization_id AS "organizationId", e.organization, e.detail`;
