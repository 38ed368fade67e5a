import { Controller, Get, HttpCode, NotFoundException, Post, Req, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { cookie, cookieIn, sessionSecretOf } from '../auth/cookies.js';
import { RateLimit } from '../auth/rate-limit.js';
import { Requires } from '../auth/requires.js';
import { SESSION_MS, SessionStore } from '../auth/session.store.js';
import { type Attempt, SignIn } from '../auth/sign-in.js';
import { type OidcClient, Settings } from '../config/settings.js';
import { messageOf } from '../errors.js';
import { log } from '../monitoring/log.js';

const ATTEMPT_MS = 10 * 60_000;

/** Leads the browser to the issuer and back. Whatever happens, it ends at the console, which says how it went. */
@ApiExcludeController()
@Controller('console')
export class SignInController {
  constructor(
    private readonly settings: Settings,
    private readonly signIn: SignIn,
    private readonly sessions: SessionStore,
    private readonly rateLimit: RateLimit,
  ) {}

  @Get('options')
  @Requires('nothing')
  options(): { signIn: boolean } {
    return { signIn: this.settings.oidc?.client !== undefined };
  }

  @Get('sign-in')
  @Requires('nothing')
  begin(@Req() request: FastifyRequest, @Res({ passthrough: true }) reply: FastifyReply): Promise<void> {
    return this.redirect(reply, async (client) => {
      const { url, attempt } = await this.signIn.begin(client, `${request.base}/console/callback`);
      reply.header(
        'set-cookie',
        cookie(request, 'sign-in', Buffer.from(JSON.stringify(attempt)).toString('base64url'), ATTEMPT_MS),
      );
      return url.href;
    });
  }

  @Get('callback')
  @Requires('nothing')
  finish(@Req() request: FastifyRequest, @Res({ passthrough: true }) reply: FastifyReply): Promise<void> {
    return this.redirect(reply, async (client) => {
      const kept = cookieIn(request, 'sign-in');
      if (!kept) throw new Error('This browser began no sign-in in the last ten minutes');
      reply.header('set-cookie', cookie(request, 'sign-in'));
      const attempt = JSON.parse(Buffer.from(kept, 'base64url').toString()) as Attempt;
      const secret = await this.signIn.finish(client, new URL(request.base + request.url), attempt);
      if (secret) reply.header('set-cookie', cookie(request, 'session', secret, SESSION_MS));
      return `${request.base}/console${secret ? '' : '#/?signIn=refused'}`;
    });
  }

  @Post('sign-out')
  @Requires('nothing')
  @HttpCode(204)
  async end(@Req() request: FastifyRequest, @Res({ passthrough: true }) reply: FastifyReply): Promise<void> {
    const secret = sessionSecretOf(request);
    if (!secret) return;
    this.rateLimit.spend(request.ip);
    await this.sessions.end(secret);
    reply.header('set-cookie', cookie(request, 'session'));
  }

  private async redirect(reply: FastifyReply, placeFor: (client: OidcClient) => Promise<string>): Promise<void> {
    const client = this.settings.oidc?.client;
    if (!client) throw new NotFoundException();
    this.rateLimit.spend(reply.request.ip);
    const location = await placeFor(client).catch((error: unknown) => {
      // Not the whole error, whose cause may hold the tokens.
      log.warn({ cause: messageOf(error), answer: (error as { error?: unknown }).error }, 'A sign-in failed');
      return `${reply.request.base}/console#/?signIn=failed`;
    });
    reply.status(302).headers({ location, 'cache-control': 'no-store' });
  }
}
