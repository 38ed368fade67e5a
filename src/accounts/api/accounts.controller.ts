import { Body, Controller, Delete, Patch, Post, Put, Res, type Type, UseInterceptors } from '@nestjs/common';
import { CommandBus } from '@nestjs/cqrs';
import { ApiBody, ApiConsumes, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Requires } from '../../auth/requires.js';
import { Settings } from '../../config/settings.js';
import type { ErrorCode } from '../../errors.js';
import { type Hal, HalInterceptor, sendHal } from '../../http/hal.js';
import type { Route } from '../../http/openapi.js';
import type { Edit } from '../domain/commands.js';
import type { Target } from '../domain/target.js';
import { AccountResource } from '../resources/account.resource.js';
import type { Resource } from '../resources/organization.resource.js';
import type { WriteContext } from '../write/write-context.js';
import { writtenAccount, writtenNothing } from './answers.js';
import { ChangeAccount } from './change-account.js';
import { EditPipe } from './pipes.js';
import { ReplaceAccount } from './replace-account.js';
import { ApiId, GUARDED, WriteRoute } from './route-docs.js';
import { ACCOUNTS, type Subject } from './subject.js';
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
  codes: ['ACCOUNT_NOT_FOUND', ...CONFLICTS, 'ACCOUNT_ON_HOLD'],
};

export function accountsController(subject: Subject): Type {
  @subject.ApiTag('Accounts')
  @Controller()
  class AccountsController {
    constructor(
      private readonly commands: CommandBus,
      private readonly settings: Settings,
    ) {}

    @Post(subject.all)
    @Requires('write')
    @WriteRoute(
      subject.route({
        name: 'createAccount',
        summary:
          subject.kind === 'account'
            ? 'Sign up, with email, or userName, or userId and accountNumber'
            : 'Add a customer',
        status: 201,
        resource: AccountResource,
        headers: ['ETag', 'Location'],
        codes: CONFLICTS,
      }),
    )
    @ApiBody({ type: subject.Fields })
    async create(
      @Body(new EditPipe(subject.kind)) edit: Edit,
      @Context() context: WriteContext,
      @Res() reply: FastifyReply,
    ): Promise<void> {
      const consistency =
        context.consistency ?? (subject.kind === 'account' ? this.settings.signupConsistency : undefined);
      const change = new ChangeAccount({ kind: subject.kind }, [{ kind: 'create', ...edit }], {
        ...context,
        consistency,
      });
      sendHal(writtenAccount(await this.commands.execute(change)), reply);
    }

    @Put(subject.one)
    @UseInterceptors(HalInterceptor)
    @Requires('write')
    @WriteRoute(subject.route({ name: 'replaceAccount', summary: 'Replace its fields', ...EDIT }))
    @subject.ApiTarget()
    @ApiBody({ type: subject.Fields })
    async replace(
      @subject.Target() target: Target,
      @Body(new EditPipe(subject.kind)) edit: Edit,
      @Context() context: WriteContext,
    ): Promise<Hal<Resource>> {
      return writtenAccount(await this.commands.execute(new ReplaceAccount(target, edit, context)));
    }

    @Patch(subject.one)
    @UseInterceptors(HalInterceptor)
    @Requires('write')
    @WriteRoute(subject.route({ name: 'patchAccount', summary: 'Change some fields; null removes one', ...EDIT }))
    @subject.ApiTarget()
    @ApiConsumes('application/merge-patch+json', 'application/json')
    @ApiBody({ type: subject.Fields })
    async patch(
      @subject.Target() target: Target,
      @Body(new EditPipe(subject.kind)) edit: Edit,
      @Context() context: WriteContext,
    ): Promise<Hal<Resource>> {
      return writtenAccount(
        await this.commands.execute(new ChangeAccount(target, [{ kind: 'patch', ...edit }], context)),
      );
    }
  }
  return AccountsController;
}

/** An organization's erasure has a route of its own, since it may take a job. */
@ApiTags('Accounts')
@Controller(ACCOUNTS.one)
export class ErasureController {
  constructor(private readonly commands: CommandBus) {}

  @Delete()
  @UseInterceptors(HalInterceptor)
  @Requires('admin')
  @WriteRoute({
    name: 'eraseAccount',
    summary: 'Erase its personal data for good',
    status: 204,
    codes: ['ACCOUNT_NOT_FOUND', 'ACCOUNT_ON_HOLD', ...GUARDED],
  })
  @ApiId()
  async erase(@ACCOUNTS.Target() target: Target, @Context() context: WriteContext): Promise<Hal<undefined>> {
    return writtenNothing(await this.commands.execute(new ChangeAccount(target, [{ kind: 'erase' }], context)));
  }
}
