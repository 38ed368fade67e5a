import { Injectable } from '@nestjs/common';
import { CodedError, ValidationFailed } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { Poller } from '../../scheduling/poller.js';
import type { Background } from '../api/feature.js';
import { AccountNotFound } from '../domain/errors.js';
import { AccountCache } from '../records/account-cache.js';
import { GroupStore, type StoredGroup } from '../records/group.store.js';
import { AccountWriter } from '../write/account-writer.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { type GroupFields, MembershipStore } from './membership.store.js';

const AT_ONCE = 200;

/** What is to become of a group. With `isWhole`, whoever is not in `add` leaves. */
export interface GroupChange extends GroupFields {
  add: number[];
  remove: number[];
  isWhole?: boolean;
}

/** A group's members join and leave by events in their own logs, one write each. So racing changes lose nobody. */
@Injectable()
export class Groups implements Background {
  // For a deletion that was cut short, and for someone who joined just as it began.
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
    private readonly writer: AccountWriter,
    private readonly cache: AccountCache,
    private readonly keys: IdempotencyStore,
  ) {}

  async find(organizationId: number, id: number): Promise<StoredGroup> {
    const group = await this.groups.find(id);
    if (group?.organizationId !== organizationId || group.isDeleted) throw notFound();
    return group;
  }

  /** Without an id, it makes the group. */
  change(
    organizationId: number,
    id: number | undefined,
    change: GroupChange,
    context: WriteContext,
  ): Promise<StoredGroup> {
    const once = async (): Promise<StoredGroup> => {
      const group = await this.apply(organizationId, id, change, context);
      if (context.idempotency) await this.keys.record(context.idempotency, () => Promise.resolve({ id: group.id }));
      return group;
    };
    return this.keys.once(context.idempotency, once, (remembered) => this.find(organizationId, remembered.id ?? 0));
  }

  async delete(organizationId: number, id: number, context: WriteContext): Promise<void> {
    checkGroupRevision(context, await this.find(organizationId, id));
    const group = await this.cached(() => this.store.markDeleted(id));
    await this.move('leave', group, await this.store.membersOf(id), context);
  }

  start(): void {
    this.sweeper.start();
  }

  stop(): Promise<void> {
    return this.sweeper.stop();
  }

  private async apply(
    organizationId: number,
    id: number | undefined,
    change: GroupChange,
    context: WriteContext,
  ): Promise<StoredGroup> {
    // 1. Check it whole, before any of it is stored.
    const found = id === undefined ? undefined : await this.find(organizationId, id);
    if (found) checkGroupRevision(context, found);
    const known = await this.store.known(organizationId, [...change.add, ...change.remove]);
    const wanted = new Set(change.add);
    const joining = known.filter((account) => wanted.has(account.id));
    if (found && change.isWhole && wanted.size > 0 && joining.length === 0)
      throw new ValidationFailed([
        { field: 'members', message: 'has no user that is known here, so the group is left as it is' },
      ]);
    if (joining.length < wanted.size)
      log.warn(
        {
          requestId: context.cause.requestId,
          groupId: id,
          caller: context.actor,
          unknown: wanted.size - joining.length,
        },
        'Passed over members of a group that are unknown',
      );

    // 2. The group itself.
    const { name = found?.name ?? '', externalId = found?.externalId ?? null } = change;
    const isRenamed = found !== undefined && (name !== found.name || externalId !== found.externalId);
    let group = found ?? (await this.store.create(organizationId, name, externalId));
    if (isRenamed) group = await this.cached(() => this.store.update(group.id, change));

    // 3. Its members. Those who leave go first, since that takes rights away.
    const present = change.isWhole
      ? await this.store.membersOf(group.id)
      : known.filter(({ groups }) => groups.includes(group.id)).map((account) => account.id);
    const left = await this.move(
      'leave',
      group,
      present.filter((member) => !wanted.has(member)),
      context,
    );
    const joined = await this.move(
      'join',
      group,
      joining.filter(({ groups }) => !groups.includes(group.id)).map((account) => account.id),
      context,
    );
    return left + joined > 0 || group.revision === 0 ? this.cached(() => this.store.update(group.id, {})) : group;
  }

  /** Answers with the number of those asked. One that has been erased or moved meanwhile is passed over. */
  private async move(
    kind: 'join' | 'leave',
    group: StoredGroup,
    ids: number[],
    { actor, reason, cause }: WriteContext,
  ): Promise<number> {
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
    return ids.length;
  }

  private async cached(change: () => Promise<StoredGroup | undefined>): Promise<StoredGroup> {
    const knownAt = performance.now();
    const group = await change();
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
