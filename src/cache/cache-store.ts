import { EventEmitter } from 'node:events';
import type { KeyvStoreAdapter, StoredData } from 'keyv';

export interface Revised {
  revision: number;
}

/** What Keyv hands a store when it does no serialising of its own. */
export interface Entry {
  value: Revised;
}

/**
 * A Keyv store in which a lower revision never replaces a higher one, so that a slow reader cannot put back
 * what a writer has replaced or erased. It never throws: a failure is a miss.
 */
export abstract class CacheStore extends EventEmitter implements KeyvStoreAdapter {
  readonly opts = {};

  async get<Value>(key: string): Promise<StoredData<Value>> {
    const value = await this.read(key);
    return value && { value: value as Value };
  }

  abstract set(key: string, entry: Entry, ttlMs: number): Promise<void>;

  /** Tells the service that another process has changed rows. A store that they share has seen that already. */
  clear(): Promise<void> {
    return Promise.resolve();
  }

  delete(): Promise<boolean> {
    return Promise.reject(new Error('A deleted entry could be put back by a slow reader: set a higher revision.'));
  }

  protected abstract read(key: string): Promise<Revised | undefined>;
}

/** Keeps nothing. Given no store at all, cache-manager would quietly cache in memory. */
export class NoStore extends CacheStore {
  set(): Promise<void> {
    return Promise.resolve();
  }

  protected read(): Promise<undefined> {
    return Promise.resolve(undefined);
  }
}
