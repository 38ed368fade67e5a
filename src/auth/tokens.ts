import { Injectable } from '@nestjs/common';
import { createRemoteJWKSet, errors, type JWTPayload, jwtVerify, type JWTVerifyGetKey } from 'jose';
import { SCOPES } from '../config/api-keys.js';
import { Settings } from '../config/settings.js';
import { CodedError } from '../errors.js';
import { log } from '../monitoring/log.js';
import type { Caller } from './caller.js';

// Public-key algorithms only: with a shared-secret one, the issuer's public key could be used to sign.
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];
const ISSUER_TIMEOUT_MS = 3000;

/** Checks OIDC bearer tokens. The issuer is first asked when a token arrives, so the service starts without it. */
@Injectable()
export class Tokens {
  private keySet?: Promise<JWTVerifyGetKey>;

  constructor(private readonly settings: Settings) {}

  async callerOf(token: string): Promise<Caller | undefined> {
    const { oidc } = this.settings;
    if (!oidc || token.split('.').length !== 3) return undefined;
    let claims: JWTPayload;
    try {
      const rules = { ...oidc, algorithms: ALGORITHMS, requiredClaims: ['exp', 'sub'], clockTolerance: 5 };
      const keyFor: JWTVerifyGetKey = (...parts) => this.keyFor(oidc.issuer, ...parts);
      claims = (await jwtVerify(token, keyFor, rules)).payload;
    } catch (error) {
      if (error instanceof CodedError) throw error;
      throw new CodedError('UNAUTHENTICATED', `The token ${faultOf(error)}. Get a new one from the issuer.`);
    }
    const { sub, exp = 0 } = claims;
    if (typeof sub !== 'string' || !/^[^\p{Cc}\p{Cs}]{1,255}$/u.test(sub)) return undefined;
    // Some issuers call the claim `scp`, and some make it a list.
    const granted = [claims.scope, claims.scp]
      .flat()
      .flatMap((text) => (typeof text === 'string' ? text.split(' ') : []));
    const scope = SCOPES.findLast((candidate) => granted.includes(`accounts:${candidate}`));
    return { id: `token:${sub}`, actor: sub, scope, expiresAt: exp * 1000 };
  }

  private async keyFor(
    issuer: string,
    ...parts: Parameters<JWTVerifyGetKey>
  ): Promise<Awaited<ReturnType<JWTVerifyGetKey>>> {
    try {
      this.keySet ??= discover(issuer).catch((error: unknown) => {
        setTimeout(() => (this.keySet = undefined), 1000).unref();
        throw error;
      });
      return await (
        await this.keySet
      )(...parts);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      log.warn({ err: error }, 'The keys of OIDC_ISSUER cannot be fetched');
      throw new CodedError(
        'UNAVAILABLE',
        'The token cannot be checked while its issuer is unreachable. Try again shortly.',
      );
    }
  }
}

async function discover(issuer: string): Promise<JWTVerifyGetKey> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const response = await fetch(url, { signal: AbortSignal.timeout(ISSUER_TIMEOUT_MS) });
  if (!response.ok) throw new Error(`Discovery was answered with ${response.status}`);
  const found = (await response.json()) as { issuer: string; jwks_uri: string };
  if (found.issuer !== issuer) throw new Error(`Discovery names the issuer ${found.issuer}`);
  return createRemoteJWKSet(new URL(found.jwks_uri), { timeoutDuration: ISSUER_TIMEOUT_MS, cooldownDuration: 5000 });
}

function faultOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'has expired';
  if (error instanceof errors.JWTClaimValidationFailed) return `has a wrong or missing "${error.claim}" claim`;
  return 'is not signed by a key of the issuer';
}
