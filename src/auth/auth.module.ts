import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AccessGuard } from './access.guard.js';
import { Keys } from './keys.js';
import { RateLimit } from './rate-limit.js';
import { Tokens } from './tokens.js';

@Module({ providers: [Keys, Tokens, RateLimit, { provide: APP_GUARD, useClass: AccessGuard }] })
export class AuthModule {}
