import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type { Account } from '../domain/account.js';
import { allowedCommands, type CommandName, COMMANDS, type Status, STATUSES } from '../domain/lifecycle.js';
import { accountUrl, ApiLinks, type Links, withQuery } from './links.js';

export class AccountResource {
  @ApiProperty({ example: 1 }) id!: number;
  @ApiProperty({ example: 1797847200000 }) createdAt!: number;
  @ApiProperty({ example: 1797847200000 }) lastModified!: number;
  @ApiPropertyOptional({ example: 'Ada' }) firstName?: string;
  @ApiPropertyOptional({ example: 'Lovelace' }) lastName?: string;
  @ApiPropertyOptional({ example: 'ada@example.com' }) email?: string;
  @ApiPropertyOptional({ example: 1 }) userId?: number;
  @ApiPropertyOptional({ example: '123456' }) accountNumber?: string;
  @ApiPropertyOptional({ example: true }) defaultAccount?: boolean;
  @ApiPropertyOptional({ type: 'object', additionalProperties: { type: 'string' }, example: { plan: 'team' } })
  metadata?: Record<string, string>;
  @ApiProperty({ enum: STATUSES, example: 'ACCOUNT_ACTIVE' }) status!: Status;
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
  { id, createdAt, lastModified, fields, status, erased }: Account,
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
    userId: fields.userId,
    accountNumber: fields.accountNumber,
    defaultAccount: fields.defaultAccount,
    metadata: fields.metadata,
    status,
    erased: erased || undefined,
    _links: {
      self: { href: self },
      events: { href: `${self}/events` },
      commands: { href: `${self}/commands` },
      workflow: { href: `${self}/workflow` },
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
    _links: {
      self: { href: withQuery(url, query) },
      next: next === undefined ? undefined : { href: withQuery(url, { ...query, after: next }) },
    },
  };
}

export class CommandsResource {
  @ApiProperty({ enum: COMMANDS, isArray: true, example: ['suspend', 'archive'] }) allowed!: CommandName[];
  @ApiLinks(Object.fromEntries(COMMANDS.map((name) => [name, `/v1/accounts/1/commands/${name}`]))) _links!: Links;
}

export function commandsResource(account: Account, base: string): CommandsResource {
  const url = accountUrl(base, account.id);
  const commands = Object.fromEntries(COMMANDS.map((name) => [name, { href: `${url}/commands/${name}` }]));
  return {
    allowed: allowedCommands(account.status),
    _links: { self: { href: `${url}/commands` }, account: { href: url }, ...commands },
  };
}
