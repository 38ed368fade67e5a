import { Global, Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AccessGuard } from './access.guard.js';
import { KeyStore } from './key.store.js';
import { Keys } from './keys.js';
import { RateLimit } from './rate-limit.js';
import { SessionStore } from './session.store.js';
import { SignIn } from './sign-in.js';
import { Tokens } from './tokens.js';

@Global()
@Module({
  exports: [Keys, KeyStore, RateLimit, SessionStore, SignIn],
  providers: [Keys, KeyStore, Tokens, RateLimit, SessionStore, SignIn, { provide: APP_GUARD, useClass: AccessGuard }],
})
export class AuthModule {}
