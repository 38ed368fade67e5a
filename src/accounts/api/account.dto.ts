import { ApiPropertyOptional, PickType } from '@nestjs/swagger';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import { MAX_METADATA_KEYS } from '../domain/field-rules.js';
import type { Status } from '../domain/names.js';

/** What a client reads but cannot set. Passed over, so that it can send back what it read. */
export const READ_ONLY = ['id', 'createdAt', 'lastModified', '_links', 'links', '_embedded'];

function Text(maxLength: number, example: string): PropertyDecorator {
  return ApiPropertyOptional({ type: String, nullable: true, maxLength, example });
}

/** Describes the body. Its rules are in `domain/field-rules.ts`, which imports and SCIM go by too. */
export class AccountDto {
  @Text(200, 'Ada') firstName?: string | null;
  @Text(200, 'Lovelace') lastName?: string | null;
  @Text(254, 'ada@example.com') email?: string | null;
  @Text(254, 'ada') userName?: string | null;
  @Text(255, 'auth0|5f7c8ec7') externalId?: string | null;
  @ApiPropertyOptional({ ...INT64, nullable: true, minimum: 1, example: 1 }) userId?: number | null;
  @Text(64, '123456') accountNumber?: string | null;
  @ApiPropertyOptional({ type: Boolean, nullable: true, example: true }) defaultAccount?: boolean | null;

  @ApiPropertyOptional({
    type: 'object',
    nullable: true,
    maxProperties: MAX_METADATA_KEYS,
    additionalProperties: { type: 'string', nullable: true, maxLength: 1000 },
    example: { plan: 'team' },
  })
  metadata?: Record<string, string | null> | null;

  @ApiPropertyOptional({
    type: String,
    nullable: true,
    description: "An organization's key. Changing it takes admin, and a PUT that omits it keeps it",
  })
  organization?: string | null;
  @ApiPropertyOptional({ ...enumOf('Status'), readOnly: true, description: 'If sent, it must be the present status' })
  status?: Status | null;
}

export class OrganizationDto extends PickType(AccountDto, ['metadata']) {
  @ApiPropertyOptional({
    pattern: '^[\\w.-]{1,64}$',
    example: 'acme',
    description: 'Needed for a new one. It never changes',
  })
  key?: string;
  @Text(200, 'Acme Inc.') name?: string | null;
  @Text(255, 'cus_NffrFeUfNV2Hib') externalId?: string | null;
}
