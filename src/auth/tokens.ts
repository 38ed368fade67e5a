import { Injectable } from '@nestjs/common';
import { errors, type JWTPayload, jwtVerify } from 'jose';
import { SCOPES } from '../config/api-keys.js';
import { Settings } from '../config/settings.js';
import { CodedError } from '../errors.js';
import { isObject } from '../text/values.js';
import type { Caller } from './caller.js';
import { IssuerKeys } from './issuer-keys.js';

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

/** Checks OIDC bearer tokens. */
@Injectable()
export class Tokens {
  private readonly keys?: IssuerKeys;

  constructor(private readonly settings: Settings) {
    this.keys = settings.oidc && new IssuerKeys(settings.oidc.issuer);
  }

  async callerOf(token: string): Promise<Caller | undefined> {
    const { oidc } = this.settings;
    if (!oidc || !this.keys || token.split('.').length !== 3) return undefined;
    let claims: JWTPayload;
    try {
      const bare = oidc.issuer.replace(/\/$/, '');
      const rules = {
        issuer: [bare, `${bare}/`],
        algorithms: ALGORITHMS,
        requiredClaims: ['exp', 'sub'],
        clockTolerance: 5,
      };
      claims = (await jwtVerify(token, this.keys.keyFor, rules)).payload;
    } catch (error) {
      throw error instanceof CodedError ? error : refusal(faultOf(error));
    }
    const { sub, aud, exp = 0 } = claims;
    if (typeof sub !== 'string' || !/^[^\p{Cc}\p{Cs}]{1,255}$/u.test(sub)) return undefined;

    // Some issuers call the claim `scp`, and some make it a list.
    const granted = [claims.scope, claims.scp, oidc.scopeClaim && claimAt(claims, oidc.scopeClaim)].flatMap(namesIn);
    // Cognito's tokens have no audience. Only a scope that names ours shows that one was meant for this service.
    const prefixes = [`${oidc.audience.replace(/\/$/, '')}/`, ...(aud === undefined ? [] : [''])];
    const scope = SCOPES.findLast((candidate) =>
      prefixes.some((prefix) => granted.includes(`${prefix}accounts:${candidate}`)),
    );
    if (aud === undefined ? !scope : ![aud].flat().includes(oidc.audience))
      throw refusal('has a wrong or missing "aud" claim');
    return { id: `token:${sub}`, actor: sub, scope, expiresAt: exp * 1000 };
  }
}

/** A literal name comes first, at each level, since a claim's or a client's name may have dots of its own. */
export function claimAt(claims: unknown, path: string): unknown {
  if (!isObject(claims)) return undefined;
  if (Object.hasOwn(claims, path)) return claims[path];
  const parents = Object.keys(claims).filter((name) => path.startsWith(`${name}.`));
  return parents.map((name) => claimAt(claims[name], path.slice(name.length + 1))).find((value) => value !== undefined);
}

function namesIn(claim: unknown): string[] {
  return isObject(claim)
    ? Object.keys(claim)
    : [claim].flat().flatMap((text) => (typeof text === 'string' ? text.split(' ') : []));
}

function refusal(fault: string): CodedError {
  return new CodedError('UNAUTHENTICATED', `The token ${fault}. Get a new one from the issuer.`);
}

function faultOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'has expired';
  if (error instanceof errors.JWTClaimValidationFailed) return `has a wrong or missing "${error.claim}" claim`;
  return 'is not signed by a key of the issuer';
}
