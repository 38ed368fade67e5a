import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { CodedError } from '../../errors.js';
import { Poller } from '../../scheduling/poller.js';

/** Two hashes: of the caller and its key, and of the request that the key was sent with. */
export interface IdempotencyKey {
  key: Buffer;
  request: Buffer;
}

/** What a key remembers of its write. Ids only, so that an erasure has nothing to remove here. */
export interface Remembered {
  accountId?: number;
  eventId?: number;
  count?: number;
  /** Of a job, a key or a group. */
  id?: number;
}

/** A repeat has raced its original, and lost. `once` answers with what the original stored. */
export class KeyAlreadyUsed extends Error {}

@Injectable()
export class IdempotencyStore implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly purger = new Poller('Purging idempotency keys', 60_000, () => this.purge());

  constructor(private readonly database: Database) {}

  /**
   * Runs `write`, which must store the key with its change, unless the key is known: then runs `replay` on the
   * stored result. A repeat that races the first fails on that one's rows, and finds the key on its second look.
   */
  async once<T>(
    key: IdempotencyKey | undefined,
    write: () => Promise<T>,
    replay: (stored: Remembered) => T | Promise<T>,
  ): Promise<T> {
    if (!key) return write();
    let stored = await this.find(key);
    try {
      if (!stored) return await write();
    } catch (error) {
      stored = await this.find(key);
      if (!stored) throw error;
    }
    return replay(stored);
  }

  /** For a write that appends no event: stores the key in the same transaction as what `change` does, if it does anything. */
  record<T extends Remembered | undefined>(
    key: IdempotencyKey | undefined,
    change: (sql: Sql) => Promise<T>,
    timeoutMs?: number,
  ): Promise<T> {
    return this.database.transaction(async (sql) => {
      const result = await change(sql);
      if (key && result) await sql('INSERT INTO idempotency_keys VALUES ($1, $2, $3)', [key.key, key.request, result]);
      return result;
    }, timeoutMs);
  }

  /** `once` and `record` together, for a write that is one transaction. */
  recordOnce<T extends Remembered>(
    key: IdempotencyKey | undefined,
    change: (sql: Sql) => Promise<T>,
    timeoutMs?: number,
  ): Promise<T & { replayed?: true }> {
    return this.once(
      key,
      () => this.record(key, change, timeoutMs),
      (stored) => ({ ...(stored as T), replayed: true as const }),
    );
  }

  onApplicationBootstrap(): void {
    this.purger.start();
  }

  onModuleDestroy(): Promise<void> {
    return this.purger.stop();
  }

  private async find({ key, request }: IdempotencyKey): Promise<Remembered | undefined> {
    const [row] = await this.database.sql<{ request: Buffer; result: Remembered }>(
      'SELECT request, result FROM idempotency_keys WHERE key = $1',
      [key],
    );
    if (row && !row.request.equals(request)) {
      throw new CodedError(
        'IDEMPOTENCY_KEY_REUSED',
        'This Idempotency-Key was sent with another request. Use a new one.',
      );
    }
    return row?.result;
  }

  private async purge(): Promise<void> {
    const purged = await this.database.sql(
      `DELETE FROM idempotency_keys WHERE key = ANY(ARRAY(
         SELECT key FROM idempotency_keys WHERE created_at < now() - interval '25 hours'
         ORDER BY created_at LIMIT 5000 FOR UPDATE SKIP LOCKED
       )) RETURNING 1`,
    );
    if (purged.length > 0) this.purger.wake();
  }
}
