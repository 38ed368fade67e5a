import { type FSWatcher, watch } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { CacheStore, type Entry, type Revised } from './cache-store.js';

const RESET_FILE = 'cache-reset';

/** For the embedded database. Its only other writer is `rebuild`, which says so by touching a file in `dataDir`. */
export class MemoryStore extends CacheStore {
  private readonly entries = new LRUCache<string, Revised>({
    maxSize: 16_000_000,
    sizeCalculation: (value) => JSON.stringify(value).length,
  });
  private readonly watcher: FSWatcher;

  constructor(private readonly dataDir: string) {
    super();
    this.watcher = watch(dataDir, (_change, name) => {
      if (name === RESET_FILE) this.entries.clear();
    });
  }

  set(key: string, { value }: Entry, ttl: number): Promise<void> {
    if (value.revision >= (this.entries.peek(key)?.revision ?? 0)) this.entries.set(key, value, { ttl });
    return Promise.resolve();
  }

  override async clear(): Promise<void> {
    await writeFile(join(this.dataDir, RESET_FILE), new Date().toISOString());
  }

  disconnect(): Promise<void> {
    this.watcher.close();
    return Promise.resolve();
  }

  protected read(key: string): Promise<Revised | undefined> {
    return Promise.resolve(this.entries.get(key));
  }
}
