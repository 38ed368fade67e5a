import { Controller, Get, HttpCode, Post, Res } from '@nestjs/common';
import { ApiBody, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Requires } from '../../auth/requires.js';
import { jsonIn } from '../../http/body.js';
import { Hal, sendHal } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { Access } from './access.js';
import type { Question } from './access.store.js';
import { AccessDto, AccessResource, questionIn } from './access.resource.js';

const ANSWER: Partial<Route> = { resource: AccessResource, codes: ['VALIDATION_FAILED', 'AMBIGUOUS_ACCOUNT'] };

@ApiTags('Access')
@Controller('v1/access')
export class AccessController {
  constructor(private readonly access: Access) {}

  @Get()
  @Requires('access')
  @ApiRoute({ name: 'checkAccess', summary: 'Whether a person may come in', ...ANSWER })
  @ApiQuery({ type: AccessDto })
  check(@Res() reply: FastifyReply): Promise<void> {
    return this.answer(questionIn(reply.request.query, true), false, reply);
  }

  @Post()
  @Requires('access')
  @HttpCode(200)
  @ApiRoute({ name: 'noteVisit', summary: 'The same, and if so, note that they were seen', ...ANSWER })
  @ApiBody({ type: AccessDto })
  visit(@Res() reply: FastifyReply): Promise<void> {
    return this.answer(questionIn(jsonIn(reply.request), false), true, reply);
  }

  private async answer(question: Question, isVisit: boolean, reply: FastifyReply): Promise<void> {
    const answer = await this.access.check(question, isVisit);
    sendHal(new Hal(() => answer), reply.header('cache-control', 'no-store'));
  }
}
