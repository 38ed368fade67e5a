import { Injectable } from '@nestjs/common';
import type { Sql } from '../../database/database.js';
import { CodedError, invalid } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { Poller } from '../../scheduling/poller.js';
import type { Background } from '../api/feature.js';
import { AccountNotFound } from '../domain/errors.js';
import { AccountCache } from '../records/account-cache.js';
import { GroupStore, type StoredGroup } from '../records/group.store.js';
import { AccountWriter } from '../write/account-writer.js';
import { type IdempotencyKey, IdempotencyStore } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { GroupLeases } from './group-leases.js';
import { type GroupFields, MembershipStore } from './membership.store.js';

const AT_ONCE = 200;

/** What is to become of a group. With `isWhole`, whoever is not in `add` leaves. */
export interface GroupChange extends GroupFields {
  add: number[];
  remove: number[];
  isWhole?: boolean;
}

/** Of the accounts that a change names and the organization has: those that it adds, and those that are members now. */
interface Known {
  joining: number[];
  members: number[];
}

/** A group's members join and leave by events in their own logs, one write each. */
@Injectable()
export class Groups implements Background {
  // For a deletion that was cut short.
  private readonly sweeper = new Poller('Emptying deleted groups', 5000, async () => {
    for (const group of await this.store.deletedWithMembers())
      await this.move('leave', group, await this.store.membersOf(group.id), {
        actor: 'workflow',
        isAdmin: true,
        cause: { source: 'workflow' },
      });
  });

  constructor(
    private readonly store: MembershipStore,
    private readonly groups: GroupStore,
    private readonly leases: GroupLeases,
    private readonly writer: AccountWriter,
    private readonly cache: AccountCache,
    private readonly keys: IdempotencyStore,
  ) {}

  async find(organizationId: number, id: number): Promise<StoredGroup> {
    const group = await this.groups.find(id);
    if (group?.organizationId !== organizationId || group.isDeleted) throw notFound();
    return group;
  }

  create(organizationId: number, change: GroupChange, context: WriteContext): Promise<StoredGroup> {
    const create = (): Promise<StoredGroup> =>
      this.leases.within(
        `${organizationId} ${change.name}`,
        (lease) => this.store.create(organizationId, change, lease),
        async (group) => {
          const known = await this.knownIn(group, change, context);
          return this.apply(group, { ...change, isWhole: true }, known, context);
        },
      );
    return this.keys.once(context.idempotency, create, ({ id = 0 }) => this.find(organizationId, id));
  }

  change(organizationId: number, id: number, change: GroupChange, context: WriteContext): Promise<StoredGroup> {
    const apply = async (group: StoredGroup): Promise<StoredGroup> => {
      const known = await this.knownIn(group, change, context);
      if (change.isWhole && change.add.length > 0 && known.joining.length === 0)
        throw invalid('members', 'has no user that is known here, so the group is left as it is');
      return this.apply(group, change, known, context);
    };
    return this.keys.once(
      context.idempotency,
      () => this.leased(organizationId, id, context, apply),
      () => this.find(organizationId, id),
    );
  }

  async delete(organizationId: number, id: number, context: WriteContext): Promise<void> {
    const remove = async (): Promise<StoredGroup> => {
      const group = await this.commit((sql) => this.store.markDeleted(sql, id), context.idempotency);
      await this.move('leave', group, await this.store.membersOf(id), context);
      return group;
    };
    await this.keys.once(
      context.idempotency,
      (): Promise<unknown> => this.leased(organizationId, id, context, remove),
      () => undefined,
    );
  }

  start(): void {
    this.sweeper.start();
  }

  stop(): Promise<void> {
    return this.sweeper.stop();
  }

  private leased(
    organizationId: number,
    id: number,
    context: WriteContext,
    work: (group: StoredGroup) => Promise<StoredGroup>,
  ): Promise<StoredGroup> {
    const take = async (lease: string): Promise<StoredGroup | undefined> => {
      const group = await this.store.lease(organizationId, id, lease);
      // It is worth waiting only for one that exists.
      if (!group) await this.find(organizationId, id);
      return group;
    };
    return this.leases.within(`${organizationId}/${id}`, take, async (group) => {
      checkGroupRevision(context, group);
      return work(group);
    });
  }

  private async knownIn(group: StoredGroup, { add, remove }: GroupChange, context: WriteContext): Promise<Known> {
    const accounts = await this.store.known(group.organizationId, [...add, ...remove]);
    const wanted = new Set(add);
    const joining = accounts.filter(({ id }) => wanted.has(id)).map(({ id }) => id);
    const unknown = wanted.size - joining.length;
    if (unknown > 0)
      log.warn(
        { requestId: context.cause.requestId, groupId: group.id, caller: context.actor, unknown },
        'Passed over members of a group that are unknown',
      );
    return { joining, members: accounts.filter(({ groups }) => groups.includes(group.id)).map(({ id }) => id) };
  }

  private async apply(
    found: StoredGroup,
    change: GroupChange,
    { joining, members }: Known,
    context: WriteContext,
  ): Promise<StoredGroup> {
    const present = new Set(change.isWhole ? await this.store.membersOf(found.id) : members);
    const wanted = new Set(joining);
    const leavers = [...present].filter((id) => !wanted.has(id));
    const joiners = joining.filter((id) => !present.has(id));
    const { name = found.name, externalId = found.externalId } = change;
    const isRenamed = name !== found.name || externalId !== found.externalId;
    const hasMoves = leavers.length + joiners.length > 0;
    const update = (sql: Sql): Promise<StoredGroup | undefined> => this.store.update(sql, found.id, change);

    // A name that is taken must refuse the request before anybody has moved.
    const group = isRenamed && hasMoves ? await this.commit(update) : found;
    // Those who leave go first, since that takes rights away.
    await this.move('leave', group, leavers, context);
    await this.move('join', group, joiners, context);
    if (isRenamed || hasMoves || group.revision === 0) return this.commit(update, context.idempotency);
    if (context.idempotency) await this.keys.record(context.idempotency, () => Promise.resolve({ id: group.id }));
    return group;
  }

  /** One that has been erased or moved meanwhile is passed over. */
  private async move(
    kind: 'join' | 'leave',
    group: StoredGroup,
    ids: number[],
    { actor, reason, cause }: WriteContext,
  ): Promise<void> {
    const write = (accountId: number): Promise<unknown> =>
      this.writer
        .write({
          accountId,
          kind: 'account',
          organizationId: group.organizationId,
          commands: [{ kind, group }],
          context: { actor, isAdmin: false, reason, cause },
        })
        .catch((error: unknown) => (error instanceof AccountNotFound ? undefined : Promise.reject(error as Error)));
    for (let first = 0; first < ids.length; first += AT_ONCE)
      await Promise.all(ids.slice(first, first + AT_ONCE).map(write));
  }

  /** The key is stored with the change, or a repeat after a crash would find the name taken, the ETag old or the group gone. */
  private async commit(
    change: (sql: Sql) => Promise<StoredGroup | undefined>,
    key?: IdempotencyKey,
  ): Promise<StoredGroup> {
    const knownAt = performance.now();
    let group: StoredGroup | undefined;
    await this.keys.record(key, async (sql) => {
      group = await change(sql);
      return group && { id: group.id };
    });
    if (!group) throw notFound();
    await this.cache.putGroup(group, knownAt);
    return group;
  }
}

function checkGroupRevision({ revisions }: WriteContext, { revision }: StoredGroup): void {
  if (revisions && !revisions.includes(revision))
    throw new CodedError('PRECONDITION_FAILED', 'The group does not have the ETag in If-Match. Read it again.');
}

function notFound(): CodedError {
  return new CodedError('NOT_FOUND', 'No group has this id.');
}
