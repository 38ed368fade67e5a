import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { type Scope, SCOPES } from '../config/api-keys.js';
import { Settings } from '../config/settings.js';
import { CodedError } from '../errors.js';
import { isHealthCheck } from '../http/base.js';
import { isScimPath } from '../http/scim-problem.js';
import { ANONYMOUS, type Caller } from './caller.js';
import { sessionSecretOf } from './cookies.js';
import { Keys } from './keys.js';
import { refuseForeignHost, refuseOtherSites } from './other-sites.js';
import { RateLimit } from './rate-limit.js';
import { REQUIRED_SCOPE } from './requires.js';
import { SessionStore } from './session.store.js';
import { Tokens } from './tokens.js';

@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly settings: Settings,
    private readonly keys: Keys,
    private readonly tokens: Tokens,
    private readonly sessions: SessionStore,
    private readonly rateLimit: RateLimit,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.getArgByIndex<FastifyRequest>(0);
    const { hasCredentials, allowAnonymous, publicUrl } = this.settings;
    if (!hasCredentials && !allowAnonymous && !isHealthCheck(request)) refuseForeignHost(request, publicUrl);

    const needed = this.reflector.get<Scope | 'nothing' | undefined>(REQUIRED_SCOPE, context.getHandler());
    if (needed === 'nothing') return true;
    if (!needed) throw new CodedError('FORBIDDEN', 'This route declares no scope, so nobody may use it.');

    if (!hasCredentials) refuseOtherSites(request);
    const secret = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    // Without credentials, a stored key still acts as itself, so that its confinement can be tried on a laptop.
    const caller =
      hasCredentials || this.keys.isStoredKey(secret) ? await this.authenticate(request, secret) : ANONYMOUS;
    request.caller = caller;
    this.rateLimit.spend(caller === ANONYMOUS ? request.ip : caller.id);
    const isScimKey = caller.scope === 'scim' && isScimPath(request.routeOptions.url ?? '');
    if (!isScimKey && (!caller.scope || SCOPES.indexOf(caller.scope) < SCOPES.indexOf(needed))) {
      throw new CodedError('FORBIDDEN', `Use a key or token with the ${needed} scope.`, { requiredScope: needed });
    }
    return true;
  }

  private async authenticate(request: FastifyRequest, secret: string | undefined): Promise<Caller> {
    try {
      const session = secret ? undefined : await this.signedIn(request);
      if (session) return session;
      if (!secret) throw new CodedError('UNAUTHENTICATED', 'Send an API key or a token as "Authorization: Bearer …".');
      const caller = (await this.keys.callerOf(secret)) ?? (await this.tokens.callerOf(secret));
      if (!caller)
        throw new CodedError(
          'UNAUTHENTICATED',
          'This key or token is not known, or has been revoked or has expired. Check it, or ask for a new one.',
        );
      return caller;
    } catch (error) {
      this.rateLimit.spend(request.ip);
      throw error;
    }
  }

  private async signedIn(request: FastifyRequest): Promise<Caller | undefined> {
    const secret = this.settings.oidc?.client && sessionSecretOf(request);
    if (!secret) return undefined;
    refuseOtherSites(request);
    const session = await this.sessions.find(secret);
    const isRevoked = (): Promise<boolean> =>
      this.sessions.find(secret).then(
        (found) => !found,
        () => false,
      );
    return session && { id: `token:${session.actor}`, ...session, isRevoked };
  }
}
