import { buffer } from 'node:stream/consumers';
import { Injectable } from '@nestjs/common';
import type { CustomFetch } from 'openid-client';
import { type OidcClient, Settings } from '../config/settings.js';
import { send } from '../outbound/request.js';
import { SessionStore } from './session.store.js';
import { claimAt, Tokens } from './tokens.js';

/** What the browser keeps while it is at the issuer. */
export interface Attempt {
  state: string;
  verifier: string;
}

type Library = typeof import('openid-client');

/** OpenID Connect's code flow with PKCE. The tokens stay on the server, and are not kept. */
@Injectable()
export class SignIn {
  constructor(
    private readonly settings: Settings,
    private readonly tokens: Tokens,
    private readonly sessions: SessionStore,
  ) {}

  /** Answers with the issuer's page. */
  async begin(client: OidcClient, callback: string): Promise<{ url: URL; attempt: Attempt }> {
    const [oidc, configuration] = await this.discover(client);
    const attempt = { state: oidc.randomState(), verifier: oidc.randomPKCECodeVerifier() };
    const url = oidc.buildAuthorizationUrl(configuration, {
      redirect_uri: callback,
      scope: client.scopes,
      // Auth0 needs it, and the others pass over it.
      audience: this.settings.oidc?.audience ?? '',
      state: attempt.state,
      code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
      code_challenge_method: 'S256',
    });
    return { url, attempt };
  }

  /** Answers with a session's secret, or with nothing for a person who may not even read. */
  async finish(client: OidcClient, returnedTo: URL, { state, verifier }: Attempt): Promise<string | undefined> {
    const [oidc, configuration] = await this.discover(client);
    const granted = await oidc.authorizationCodeGrant(configuration, returnedTo, {
      expectedState: state,
      pkceCodeVerifier: verifier,
      idTokenExpected: true,
    });
    const caller = await this.tokens.callerOf(granted.access_token);
    if (!caller) throw new Error('The access token is no JWT. Make the issuer give one for OIDC_AUDIENCE');
    if (!caller.scope || ['scim', 'access'].includes(caller.scope)) return undefined;
    const claim = claimAt(granted.claims(), client.nameClaim);
    const name = typeof claim === 'string' ? /^[^\p{Cc}\p{Cs}]{1,200}/u.exec(claim)?.[0] : undefined;
    return this.sessions.begin(caller.actor, caller.scope, name);
  }

  /** Sign-ins are rare, so the library is loaded and the issuer asked only for one. */
  private async discover({ id, secret }: OidcClient): Promise<[Library, Awaited<ReturnType<Library['discovery']>>]> {
    const oidc = await import('openid-client');
    const issuer = this.settings.oidc?.issuer.replace(/\/$/, '') ?? '';
    const configuration = await oidc.discovery(
      new URL(`${issuer}/.well-known/openid-configuration`),
      id,
      secret,
      undefined,
      {
        [oidc.customFetch]: fetchThroughProxy,
        // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is marked so only to stand out. OIDC_ISSUER may be plain HTTP.
        execute: issuer.startsWith('http:') ? [oidc.allowInsecureRequests] : [],
      },
    );
    return [oidc, configuration];
  }
}

const fetchThroughProxy: CustomFetch = async (url, { headers, body }) => {
  const form = body instanceof URLSearchParams ? body.toString() : undefined;
  const response = await send(url, {
    method: form ? 'POST' : 'GET',
    headers,
    body: form,
    signal: AbortSignal.timeout(10_000),
  });
  return new Response(await buffer(response), {
    status: response.statusCode,
    headers: { 'content-type': response.headers['content-type'] ?? '' },
  });
};
