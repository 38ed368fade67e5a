import { Injectable } from '@nestjs/common';
import { KeyStore, type StoredKey } from '../../auth/key.store.js';
import { digestOf, Keys, newSecret } from '../../auth/keys.js';
import { Settings } from '../../config/settings.js';
import { Clock } from '../../database/clock.js';
import { CodedError, invalid } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { PageQuery } from '../api/query.dto.js';
import { AccountStore } from '../records/account.store.js';
import { pageOf } from '../records/page.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { KeyDto, KeyResource, keyResource } from './key.resource.js';

/** Makes, lists and revokes the keys that `auth/` checks. */
@Injectable()
export class KeyManager {
  constructor(
    private readonly store: KeyStore,
    private readonly keys: Keys,
    private readonly accounts: AccountStore,
    private readonly idempotency: IdempotencyStore,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  /** A repeat under an idempotency key gets no secret, since none is kept. */
  async create(
    { name, scope, organization, expiresAt }: KeyDto,
    { actor, idempotency }: WriteContext,
  ): Promise<{ key: KeyResource; replayed?: true }> {
    const secret = newSecret();
    const organizationId = organization ? ((await this.accounts.organizationId(organization)) ?? -1) : 0;
    const { id, replayed } = await this.idempotency.recordOnce(idempotency, async (sql) => {
      if (organization && scope !== 'scim') throw invalid('scope', 'must be scim for the key of an organization');
      if ((expiresAt ?? Infinity) <= this.clock.now()) throw invalid('expiresAt', 'must be in the future');
      const isAnonymous = !this.settings.hasCredentials;
      const added = await this.store.add(sql, {
        name,
        scope,
        organizationId,
        digest: digestOf(secret),
        createdBy: actor,
        expiresAt: expiresAt ?? null,
        isAnonymous,
      });
      if (!added) throw invalid('organization', 'is not the key of an organization');
      return { id: added };
    });
    const [stored] = await this.store.page(id - 1, 1);
    return {
      key: Object.assign(keyResource(stored as StoredKey), { secret: replayed ? undefined : secret }),
      replayed,
    };
  }

  /** Those of API_KEYS come first. */
  async list(
    { after = 0, limit = 200 }: PageQuery,
    organizationId?: number,
  ): Promise<{ keys: KeyResource[]; next?: number }> {
    await this.keys.storeUses();
    const configured =
      after > 0 || organizationId ? [] : this.settings.apiKeys.map((key) => ({ ...key, digest: digestOf(key.secret) }));
    const { items, last } = pageOf(await this.store.page(after, limit + 1, organizationId), limit);
    const uses = await this.store.uses([...configured, ...items].map(({ digest }) => digest));
    const keys = [
      ...configured.map(({ name, scope, digest }) => ({
        name,
        scope,
        source: 'API_KEYS',
        lastUsedAt: uses.get(digest),
      })),
      ...items.map((key) => keyResource(key, uses.get(key.digest))),
    ];
    return { keys, next: last?.id };
  }

  async revoke(id: number, { actor }: WriteContext): Promise<void> {
    const digest = await this.store.revoke(id);
    if (!digest) throw new CodedError('NOT_FOUND', 'No key has this id. One from API_KEYS is removed there.');
    this.keys.forget(digest);
    log.info({ keyId: id, caller: actor }, 'A key is revoked');
  }
}
