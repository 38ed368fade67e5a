import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type { StoredKey } from '../../auth/key.store.js';
import { isOwnActor, type Scope, SCOPES } from '../../config/api-keys.js';
import { OneOf, Rule } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import { Time, Within, Words } from '../api/parameters.js';
import { PageQuery } from '../api/query.dto.js';
import { keyFault } from '../domain/field-rules.js';
import { ListOf } from '../resources/links.js';

export class KeyDto {
  static readonly needsInput = true;

  @ApiProperty({ example: 'okta', description: 'The actor of what it does. Two keys may share one, for rotation' })
  @Rule(
    (value) =>
      keyFault(value) ?? (isOwnActor(value as string) ? "is that of one of the service's own actors" : undefined),
  )
  name!: string;

  @ApiProperty({ enum: SCOPES, example: 'read' }) @OneOf(SCOPES) scope!: Scope;
  @Words('The key of the organization that it is confined to. Its scope must then be scim', 1, 64)
  organization?: string;
  @Time('When it stops working') expiresAt?: number;
}

export class KeyListQuery extends PageQuery {
  @Within() organization?: string;
}

export class KeyResource {
  @ApiPropertyOptional({ ...INT64, description: 'One from API_KEYS has none' }) id?: number;
  @ApiProperty({ example: 'okta' }) name!: string;
  @ApiProperty({ enum: SCOPES }) scope!: Scope;
  @ApiPropertyOptional({ example: 'acme' }) organization?: string;
  @ApiProperty({ enum: ['stored', 'API_KEYS'] }) source!: string;
  @ApiPropertyOptional(INT64) createdAt?: number;
  @ApiPropertyOptional() createdBy?: string;
  @ApiPropertyOptional(INT64) expiresAt?: number;
  @ApiPropertyOptional(INT64) revokedAt?: number;
  @ApiPropertyOptional({ ...INT64, description: 'To the minute' }) lastUsedAt?: number;
  @ApiPropertyOptional({ description: 'Only in the first answer to its making' }) secret?: string;
}

export class KeyListResource extends ListOf('keyList', KeyResource, '/v1/keys') {}

export function keyResource(key: StoredKey, lastUsedAt?: number): KeyResource {
  const { id, name, scope, createdAt, createdBy } = key;
  return {
    id,
    name,
    scope,
    organization: key.organization ?? undefined,
    source: 'stored',
    createdAt,
    createdBy,
    expiresAt: key.expiresAt ?? undefined,
    revokedAt: key.revokedAt ?? undefined,
    lastUsedAt,
  };
}
