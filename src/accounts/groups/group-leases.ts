import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { TIMEOUTS } from '../../config/timeouts.js';
import { CodedError } from '../../errors.js';
import { Turns } from '../../scheduling/turns.js';
import type { StoredGroup } from '../records/group.store.js';
import { MembershipStore } from './membership.store.js';

const POLL_MS = 20;

/**
 * Lets one request at a time change a group, over all instances. Otherwise two that replace its members would each remove
 * whom the other keeps. It is a lease and not a lock, because a change is many appends and must hold no connection.
 */
@Injectable()
export class GroupLeases {
  private readonly turns = new Turns<string>();

  constructor(private readonly store: MembershipStore) {}

  /** `take` leases the group, or answers with nothing while another request has it. Requests of one `line` queue for it here. */
  async within<T>(
    line: string,
    take: (lease: string) => Promise<StoredGroup | undefined>,
    work: (group: StoredGroup) => Promise<T>,
  ): Promise<T> {
    // Long enough for the lease of a process that has died to run out.
    const deadline = performance.now() + 3 * TIMEOUTS.leaseMs;
    const [turn, lease] = [this.turns.at(line), randomUUID()];
    try {
      for (await turn.take(); performance.now() < deadline; await sleep(POLL_MS)) {
        const group = await take(lease);
        if (group) return await this.holding(group.id, lease, () => work(group));
      }
      throw new CodedError('UNAVAILABLE', 'Other requests are changing this group. Try again shortly.');
    } finally {
      turn.end();
    }
  }

  private async holding<T>(id: number, lease: string, work: () => Promise<T>): Promise<T> {
    // If this fails, the lease runs out by itself.
    const keepFor = (ms: number): Promise<void> => this.store.extendLease(id, lease, ms).catch(() => undefined);
    const renewer = setInterval(() => void keepFor(TIMEOUTS.leaseMs), TIMEOUTS.leaseMs / 4);
    try {
      return await work();
    } finally {
      clearInterval(renewer);
      await keepFor(0);
    }
  }
}
