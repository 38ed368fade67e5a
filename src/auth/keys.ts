import { hash, randomBytes } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Settings } from '../config/settings.js';
import { Clock } from '../database/clock.js';
import { Poller } from '../scheduling/poller.js';
import type { Caller } from './caller.js';
import { KeyStore, type StoredKey } from './key.store.js';

// By this, a scanner can spot a secret that has leaked.
const PREFIX = 'alck_';
const STORED = new RegExp(`^${PREFIX}[\\da-f]{64}$`);
// For this long, another instance may still honour a key that has been revoked.
const TRUSTED_MS = 2000;

export function newSecret(): string {
  return PREFIX + randomBytes(32).toString('hex');
}

/** Looking a secret up by this takes a time that says nothing about how much of the secret was right. */
export function digestOf(secret: string): string {
  return hash('sha256', secret);
}

/** The keys of API_KEYS, and those in the database. */
@Injectable()
export class Keys implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly configured: Map<string, Caller>;
  private readonly stored = new LRUCache<string, Promise<StoredKey | undefined>>({ max: 20_000, ttl: TRUSTED_MS });
  /** The minute in which each key was last used, since the last time that they were stored. */
  private uses = new Map<string, number>();
  private readonly recorder = new Poller('Noting the use of keys', 45_000, () => this.storeUses());

  constructor(
    private readonly settings: Settings,
    private readonly store: KeyStore,
    private readonly clock: Clock,
  ) {
    this.configured = new Map(
      settings.apiKeys.map(({ name, scope, secret }) => [digestOf(secret), { id: `key:${name}`, actor: name, scope }]),
    );
  }

  /** Whether it has the form of a key that was made at run time. */
  isStoredKey(secret: string | undefined): boolean {
    return secret?.startsWith(PREFIX) ?? false;
  }

  async callerOf(secret: string): Promise<Caller | undefined> {
    const digest = digestOf(secret);
    const caller = this.configured.get(digest) ?? (STORED.test(secret) ? await this.storedCaller(digest) : undefined);
    if (caller) this.uses.set(digest, Math.floor(this.clock.now() / 60_000) * 60_000);
    return caller;
  }

  forget(digest: string): void {
    this.stored.delete(digest);
  }

  async storeUses(): Promise<void> {
    const { uses } = this;
    this.uses = new Map();
    if (uses.size > 0) await this.store.noteUses(uses);
  }

  onApplicationBootstrap(): void {
    this.recorder.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.recorder.stop();
    await this.storeUses().catch(() => undefined);
  }

  private async storedCaller(digest: string): Promise<Caller | undefined> {
    let finding = this.stored.get(digest);
    if (!finding) this.stored.set(digest, (finding = this.store.withDigest(digest)));
    const key = await finding.catch((error: unknown) => {
      this.forget(digest);
      throw error;
    });
    if (!key || key.revokedAt || (key.expiresAt ?? Infinity) <= this.clock.now()) return undefined;
    // Anyone could have made it.
    if (key.isAnonymous && this.settings.hasCredentials) return undefined;

    const { name, scope, organizationId, organization } = key;
    // A reader who cannot be checked is let go too. It comes back by itself.
    const isRevoked = (): Promise<boolean> =>
      this.storedCaller(digest).then(
        (caller) => !caller,
        () => true,
      );
    if (!organization) return { id: `key:${name}`, actor: name, scope, isRevoked };
    return {
      id: `organization:${organizationId}:${name}`,
      actor: `${organization}/${name}`,
      scope,
      organization: { id: organizationId, key: organization },
      isRevoked,
    };
  }
}
