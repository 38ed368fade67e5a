import { Global, Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AccessGuard } from './access.guard.js';
import { KeyStore } from './key.store.js';
import { Keys } from './keys.js';
import { RateLimit } from './rate-limit.js';
import { Tokens } from './tokens.js';

@Global()
@Module({
  exports: [Keys, KeyStore, RateLimit],
  providers: [Keys, KeyStore, Tokens, RateLimit, { provide: APP_GUARD, useClass: AccessGuard }],
})
export class AuthModule {}
