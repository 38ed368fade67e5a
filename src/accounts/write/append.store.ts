import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Database, rowsAsJson, type Sql } from '../../database/database.js';
import { isLockTimeout, violatedIndex } from '../../database/failures.js';
import { GroupCommit } from '../../database/group-commit.js';
import { Lineage } from '../../database/lineage.js';
import { STATEMENT_TIMEOUT_MS } from '../../database/session.js';
import { CodedError } from '../../errors.js';
import type { Account, AccountEvent, NewEvent } from '../domain/account.js';
import type { Action } from '../domain/lifecycle.js';
import { brokenRule, rowOf, stateColumns } from '../records/account-row.js';
import type { IdempotencyKey } from './idempotency.store.js';
import { uniqueKeys } from '../records/lookup-keys.js';

/** What an append does to the account's workflow. With neither sequence, it leaves the workflow alone. */
export interface Work {
  /** The sequence of the first action that these events leave to run. */
  nextAction?: number;
  /** The sequence of the action that they are the follow-up of. It must still be leased under `lease`. */
  completes?: number;
  /** Otherwise, a new workflow is stored under this lease. */
  lease?: string;
  superseding?: number[];
  compensated?: Action;
}

export interface Append {
  /** The account with the events applied. */
  account: Account;
  events: NewEvent[];
  work: Work;
  idempotency?: IdempotencyKey;
}

export interface Appended {
  account: Account;
  events: AccountEvent[];
  /** Whether it began a workflow under the lease that it brought. */
  isLeased: boolean;
}

/** Another write got to the account first; the action has been taken away; or the idempotency key is known by now. */
export type Missed = 'overtaken' | 'unleased' | 'repeated';

interface Result {
  refusal: string | null;
  account_id: number;
  event_ids: number[];
  revision: number;
  is_leased: boolean;
  lineage: string;
}

// Erasing rewrites each of the account's events, which no other write should wait for.
const LONG_LOG = 1000;

/**
 * Stores events, with the account and the work that they cause, or none of it.
 * The SQL is `append_events`, in migrations/1797940000001-append-in-batches.ts.
 */
@Injectable()
export class Appender {
  private readonly commits = new GroupCommit((writes: object[]) => send(this.database.sql, writes));
  /** The write under way for each account, unique key and idempotency key. It says whether the account has moved on. */
  private readonly underWay = new Map<string, Promise<boolean>>();

  constructor(
    private readonly database: Database,
    private readonly lineage: Lineage,
  ) {}

  /** Hands back a writer's load. Until it settles, a small batch waits for the write that it will lead to. */
  expectAfter<T>(load: Promise<T>): Promise<T> {
    this.commits.expectAfter(load);
    return load;
  }

  async append(append: Append): Promise<Appended | Missed> {
    const deadline = Date.now() + STATEMENT_TIMEOUT_MS;
    const { write, claims } = encode(append);
    // A batch is judged before any of it is stored, so writes that might collide take turns.
    for (let claim; (claim = claims.find((candidate) => this.underWay.has(candidate)));) {
      if ((await this.underWay.get(claim)) && claim.startsWith('id ')) return 'overtaken';
      if (Date.now() > deadline) throw busy();
    }
    const storing = this.store(append, write, deadline);
    const release = (hasMovedOn: boolean): boolean => {
      for (const claim of claims) this.underWay.delete(claim);
      return hasMovedOn;
    };
    const ended = storing.then(
      (result) => release(typeof result !== 'string' || result === 'overtaken'),
      () => release(false),
    );
    for (const claim of claims) this.underWay.set(claim, ended);
    return storing;
  }

  private async store({ account, events }: Append, write: object, deadline: number): Promise<Appended | Missed> {
    for (let pauseMs = 2; Date.now() <= deadline; await sleep((pauseMs = Math.min(pauseMs * 2, 100)))) {
      const result = await this.commit(account, write);
      if (result) this.lineage.note(result.lineage);
      // A locked row is tried again in a later batch. Waiting for it would take a connection from everyone else.
      if (!result || result.refusal === 'locked') continue;
      const { refusal, account_id: id, event_ids, revision, is_leased } = result;
      if (refusal === 'overtaken' || refusal === 'unleased' || refusal === 'repeated') return refusal;
      if (refusal) throw brokenRule(refusal) ?? new Error(`The append was refused as ${refusal}`);
      // New members go before a spread, on every write's path: after it, each costs V8 seven times as much.
      const stored = events.map((event, index) => ({ id: event_ids[index] as number, ...event, accountId: id }));
      return { account: { ...account, id, revision }, events: stored, isLeased: is_leased };
    }
    throw busy();
  }

  /** Answers with nothing if the statement met a lock that it cannot skip. */
  private async commit({ erased, sequence }: Account, write: object): Promise<Result | undefined> {
    try {
      if (!erased || sequence < LONG_LOG) return await this.commits.add(write);
      return (await this.database.transaction((sql) => send(sql, [write]), 60_000))[0];
    } catch (error) {
      if (isLockTimeout(error)) return undefined;
      // The last guard, for two instances that looked at the same moment.
      throw brokenRule(violatedIndex(error)) ?? error;
    }
  }
}

function send(sql: Sql, writes: object[]): Promise<Result[]> {
  return rowsAsJson(sql, 'SELECT * FROM append_events($1)', [JSON.stringify(writes)]);
}

function encode({ account, events, work, idempotency }: Append): { write: object; claims: string[] } {
  const row = account.erased || events.some((event) => event.data) ? rowOf(account) : undefined;
  const write = {
    id: account.id || undefined,
    read_revision: account.revision - events.length,
    changes: row ?? stateColumns(account),
    events: events.map(withoutNulls),
    key: idempotency && `\\x${idempotency.key.toString('hex')}`,
    request: idempotency && `\\x${idempotency.request.toString('hex')}`,
    next_action: work.nextAction,
    completes: work.completes,
    lease: work.lease,
    superseding: work.superseding,
    compensated: work.compensated,
  };
  const claims = [
    ...(write.id ? [`id ${write.id}`] : []),
    ...(write.key ? [write.key] : []),
    ...(row ? uniqueKeys(row) : []),
  ];
  return { write, claims };
}

/** Most of an event is null, and what is left out of one is stored as null. */
function withoutNulls(event: NewEvent): Record<Exclude<keyof NewEvent, 'accountId'>, unknown> {
  const { sequence, type, status, createdAt, actor } = event;
  return {
    sequence,
    type,
    status,
    createdAt,
    actor,
    action: event.action ?? undefined,
    reason: event.reason ?? undefined,
    data: event.data ?? undefined,
    timer: event.timer ?? undefined,
    accountCreatedAt: event.accountCreatedAt ?? undefined,
  };
}

function busy(): CodedError {
  return new CodedError('UNAVAILABLE', 'The account is locked by another write. Try again shortly.');
}
