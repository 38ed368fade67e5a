import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import type { Account } from '../domain/account.js';
import type { Lifecycle } from '../domain/lifecycle.js';
import type { CommandName, Status } from '../domain/names.js';
import { accountUrl, ApiLinks, type Links, linksBelow, organizationUrl, pageLinks, urlOf } from './links.js';
import { Timer } from './timer.resource.js';
import { timerOf } from '../domain/timer.js';

export class AccountResource {
  @ApiProperty({ ...INT64, example: 1 }) id!: number;
  @ApiProperty({ ...INT64, example: 1797847200000 }) createdAt!: number;
  @ApiProperty({ ...INT64, example: 1797847200000 }) lastModified!: number;
  @ApiPropertyOptional({ example: 'Ada' }) firstName?: string;
  @ApiPropertyOptional({ example: 'Lovelace' }) lastName?: string;
  @ApiPropertyOptional({ example: 'ada@example.com' }) email?: string;
  @ApiPropertyOptional({ example: 'ada' }) userName?: string;
  @ApiPropertyOptional({ example: 'auth0|5f7c8ec7' }) externalId?: string;
  @ApiPropertyOptional({ ...INT64, example: 1 }) userId?: number;
  @ApiPropertyOptional({ example: '123456' }) accountNumber?: string;
  @ApiPropertyOptional({ example: true }) defaultAccount?: boolean;
  @ApiPropertyOptional({ type: 'object', additionalProperties: { type: 'string' }, example: { plan: 'team' } })
  metadata?: Record<string, string>;
  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: true,
    description: 'What an identity provider sent beyond these fields',
  })
  scim?: Record<string, unknown>;
  @ApiPropertyOptional({ example: 'acme', description: 'The key of the organization that it is a member of' })
  organization?: string;
  @ApiProperty(enumOf('Status')) status!: Status;
  @ApiPropertyOptional() timer?: Timer;
  @ApiPropertyOptional({ type: [String], description: 'While it has one, nothing erases it' }) holds?: string[];
  @ApiPropertyOptional({ description: 'Only with ?workflow=failed: an erased account whose last action has failed' })
  erased?: true;
  @ApiLinks({
    self: '/v1/accounts/1',
    events: '/v1/accounts/1/events',
    commands: '/v1/accounts/1/commands',
    workflow: '/v1/accounts/1/workflow',
  })
  _links!: Links;
}

export function accountResource(
  { id, createdAt, lastModified, fields, status, timer, holds, erased }: Account,
  base: string,
): AccountResource {
  const self = accountUrl(base, id);
  return {
    id,
    createdAt,
    lastModified,
    firstName: fields.firstName,
    lastName: fields.lastName,
    email: fields.email,
    userName: fields.userName,
    externalId: fields.externalId,
    userId: fields.userId,
    accountNumber: fields.accountNumber,
    defaultAccount: fields.defaultAccount,
    metadata: fields.metadata,
    scim: fields.scim,
    organization: fields.organization,
    status,
    timer: timerOf(timer),
    holds: holds.length > 0 ? holds : undefined,
    erased: erased || undefined,
    _links: {
      self: { href: self },
      events: { href: `${self}/events` },
      commands: { href: `${self}/commands` },
      workflow: { href: `${self}/workflow` },
      organization: fields.organization ? { href: organizationUrl(base, fields.organization) } : undefined,
      timer: timer ? { href: `${self}/timer` } : undefined,
    },
  };
}

class EmbeddedAccounts {
  @ApiProperty({ type: [AccountResource] }) accountList!: AccountResource[];
}

export class AccountListResource {
  @ApiProperty() _embedded!: EmbeddedAccounts;
  @ApiLinks({ self: '/v1/accounts', next: '/v1/accounts?after=50' }) _links!: Links;
}

export function accountListResource(
  { accounts, next }: { accounts: Account[]; next?: number },
  query: object,
  base: string,
): AccountListResource {
  const url = `${base}/v1/accounts`;
  return {
    _embedded: { accountList: accounts.map((account) => accountResource(account, base)) },
    _links: pageLinks(url, query, next),
  };
}

export class CommandsResource {
  @ApiProperty({ ...enumOf('CommandName'), isArray: true, example: ['suspend', 'archive'] }) allowed!: CommandName[];
  @ApiLinks({ self: '/v1/accounts/1/commands', suspend: '/v1/accounts/1/commands/suspend' }) _links!: Links;
}

export function commandsResource(account: Account, lifecycle: Lifecycle, base: string): CommandsResource {
  const url = urlOf(base, account);
  const commands = Object.fromEntries(lifecycle.commands.map((name) => [name, { href: `${url}/commands/${name}` }]));
  return {
    allowed: lifecycle.allowed(account.status),
    _links: { ...linksBelow(base, account, '/commands'), ...commands },
  };
}
