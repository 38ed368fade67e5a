import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import type { Account } from '../domain/account.js';
import { type CommandName, type Kind, kindOf, type Status } from '../domain/names.js';
import { AccountResource, accountResource } from './account.resource.js';
import { ApiLinks, type Links, ListOf, organizationUrl } from './links.js';
import { Timer } from './timer.resource.js';
import { timerOf } from '../domain/timer.js';

export class OrganizationResource {
  @ApiProperty({ ...INT64, example: 2 }) id!: number;
  @ApiProperty({ ...INT64, example: 1797847200000 }) createdAt!: number;
  @ApiProperty({ ...INT64, example: 1797847200000 }) lastModified!: number;
  @ApiProperty({ example: 'acme' }) key!: string;
  @ApiPropertyOptional({ example: 'Acme Inc.' }) name?: string;
  @ApiPropertyOptional({ example: 'cus_NffrFeUfNV2Hib' }) externalId?: string;
  @ApiPropertyOptional({ type: 'object', additionalProperties: { type: 'string' }, example: { plan: 'team' } })
  metadata?: Record<string, string>;
  @ApiProperty(enumOf('OrganizationStatus')) status!: Status;
  @ApiPropertyOptional() timer?: Timer;
  @ApiPropertyOptional({ type: [String], description: 'While it has one, nothing erases it or its members' })
  holds?: string[];
  @ApiPropertyOptional({ description: 'Only with ?workflow=failed: an erased one whose last action has failed' })
  erased?: true;
  @ApiLinks({ self: '/v1/organizations/acme', members: '/v1/accounts?organization=acme' }) _links!: Links;
}

export function organizationResource(organization: Account, base: string): OrganizationResource {
  const { id, createdAt, lastModified, status, timer, holds, erased } = organization;
  const { key = '', name, externalId, metadata } = organization.fields;
  const self = organizationUrl(base, key);
  return {
    id,
    createdAt,
    lastModified,
    key,
    name,
    externalId,
    metadata,
    status,
    timer: timerOf(timer),
    holds: holds.length > 0 ? holds : undefined,
    erased: erased || undefined,
    _links: {
      self: { href: self },
      events: { href: `${self}/events` },
      commands: { href: `${self}/commands` },
      workflow: { href: `${self}/workflow` },
      timer: timer ? { href: `${self}/timer` } : undefined,
      members: { href: `${base}/v1/accounts?organization=${key}` },
      groups: { href: `${base}/v1/groups?organization=${key}` },
    },
  };
}

export class OrganizationListResource extends ListOf('organizationList', OrganizationResource, '/v1/organizations') {}

export class OrganizationCommandsResource {
  @ApiProperty({ ...enumOf('OrganizationCommandName'), isArray: true, example: ['suspend', 'archive'] })
  allowed!: CommandName[];
  @ApiLinks({ self: '/v1/organizations/acme/commands' }) _links!: Links;
}

export type Resource = AccountResource | OrganizationResource;

export function resourceOf(account: Account, base: string): Resource {
  return kindOf(account) === 'account' ? accountResource(account, base) : organizationResource(account, base);
}

/** For `_embedded`: those of them that exist, each under the name of its kind. */
export function embedded(
  base: string,
  ...accounts: (Account | undefined)[]
): Partial<Record<Kind, Resource>> | undefined {
  const shown = accounts.flatMap((account) =>
    account && !account.erased ? [[kindOf(account), resourceOf(account, base)] as const] : [],
  );
  return shown.length > 0 ? Object.fromEntries(shown) : undefined;
}
