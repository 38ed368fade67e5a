import { Body, Controller, Delete, Param, Patch, Post, Put, Res, UseInterceptors } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiBody, ApiConsumes, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Requires } from '../../auth/requires.js';
import { Settings } from '../../config/settings.js';
import type { ErrorCode } from '../../errors.js';
import { type Hal, HalInterceptor, sendHal } from '../../http/hal.js';
import type { Route } from '../../http/openapi.js';
import type { Edit } from '../domain/commands.js';
import { AccountResource } from '../resources/account.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { AccountDto } from './account.dto.js';
import { writtenAccount, writtenNothing } from './answers.js';
import { ChangeAccount } from './change-account.js';
import { EditPipe, IdPipe } from './pipes.js';
import { ReplaceAccount } from './replace-account.js';
import { ApiId, GUARDED, WriteRoute } from './route-docs.js';
import { Context } from './write-context.decorator.js';

const CONFLICTS: ErrorCode[] = [
  'EMAIL_TAKEN',
  'USER_NAME_TAKEN',
  'ACCOUNT_NUMBER_TAKEN',
  'DEFAULT_ACCOUNT_EXISTS',
  'STATUS_READ_ONLY',
  ...GUARDED,
];
const EDIT: Partial<Route> = {
  resource: AccountResource,
  headers: ['ETag'],
  codes: ['ACCOUNT_NOT_FOUND', ...CONFLICTS],
};

@ApiTags('Accounts')
@Controller('v1/accounts')
export class AccountsController {
  constructor(
    private readonly commands: CommandBus,
    private readonly settings: Settings,
  ) {}

  @Post()
  @Requires('write')
  @WriteRoute({
    name: 'createAccount',
    summary: 'Sign up, with email, or userName, or userId and accountNumber',
    status: 201,
    resource: AccountResource,
    headers: ['ETag', 'Location'],
    codes: CONFLICTS,
  })
  @ApiBody({ type: AccountDto })
  async create(
    @Body(EditPipe) edit: Edit,
    @Context() context: WriteContext,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const consistency = context.consistency ?? this.settings.signupConsistency;
    const change = new ChangeAccount(undefined, [{ kind: 'create', ...edit }], { ...context, consistency });
    sendHal(writtenAccount(await this.commands.execute(change)), reply);
  }

  @Put(':id')
  @UseInterceptors(HalInterceptor)
  @Requires('write')
  @WriteRoute({ name: 'replaceAccount', summary: 'Replace its fields', ...EDIT })
  @ApiId()
  @ApiBody({ type: AccountDto })
  async replace(
    @Param('id', IdPipe) id: number,
    @Body(EditPipe) edit: Edit,
    @Context() context: WriteContext,
  ): Promise<Hal<AccountResource>> {
    return writtenAccount(await this.commands.execute(new ReplaceAccount(id, edit, context)));
  }

  @Patch(':id')
  @UseInterceptors(HalInterceptor)
  @Requires('write')
  @WriteRoute({ name: 'patchAccount', summary: 'Change some fields; null removes one', ...EDIT })
  @ApiId()
  @ApiConsumes('application/merge-patch+json', 'application/json')
  @ApiBody({ type: AccountDto })
  async patch(
    @Param('id', IdPipe) id: number,
    @Body(EditPipe) edit: Edit,
    @Context() context: WriteContext,
  ): Promise<Hal<AccountResource>> {
    return writtenAccount(await this.commands.execute(new ChangeAccount(id, [{ kind: 'patch', ...edit }], context)));
  }

  @Delete(':id')
  @UseInterceptors(HalInterceptor)
  @Requires('admin')
  @WriteRoute({
    name: 'eraseAccount',
    summary: 'Erase its personal data for good',
    status: 204,
    codes: ['ACCOUNT_NOT_FOUND', ...GUARDED],
  })
  @ApiId()
  async erase(@Param('id', IdPipe) id: number, @Context() context: WriteContext): Promise<Hal<undefined>> {
    return writtenNothing(await this.commands.execute(new ChangeAccount(id, [{ kind: 'erase' }], context)));
  }
}
