import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { invalid, ValidationFailed } from '../../errors.js';
import { enumOf, unknownField } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import { digitsAsNumber, integerFault, isObject, textFault, tidy } from '../../text/values.js';
import type { Status } from '../domain/names.js';
import { GroupName } from '../resources/event.resource.js';
import type { Question } from './access.store.js';

const FIELDS = ['id', 'accountNumber', 'email', 'userName', 'externalId'] as const;

/** Describes the question. `questionIn` reads it, since this is asked on every request of an application. */
export class AccessDto {
  @ApiPropertyOptional(INT64) id?: number;
  @ApiPropertyOptional({ example: 'usr_1' }) accountNumber?: string;
  @ApiPropertyOptional() email?: string;
  @ApiPropertyOptional() userName?: string;
  @ApiPropertyOptional() externalId?: string;
  @ApiPropertyOptional({
    description: 'Without it, email, userName and externalId match only accounts that are in none',
  })
  organization?: string;
}

export function questionIn(given: unknown, isQuery: boolean): Question {
  if (!isObject(given)) throw invalid('body', 'must be a JSON object');
  const names = Object.keys(given).filter((name) => name !== 'organization' && given[name] !== null);
  const unknown = names.find((name) => !FIELDS.some((field) => field === name));
  if (unknown) throw new ValidationFailed([unknownField(unknown, [...FIELDS, 'organization'])]);
  const [field, second] = names as Question['field'][];
  if (!field || second)
    throw invalid(
      second ?? 'id',
      `or else one of ${FIELDS.filter((name) => name !== (second ?? 'id')).join(', ')} is needed, and only one`,
    );

  const organization = tidy(given.organization ?? undefined) as string | undefined;
  const organizationFault = organization !== undefined && textFault(organization, 1, 64);
  if (organizationFault) throw invalid('organization', organizationFault);
  const raw =
    field === 'accountNumber' && Number.isSafeInteger(given[field]) ? String(given[field]) : tidy(given[field]);
  const value = field === 'id' ? digitsAsNumber(raw) : raw;
  const fault = field === 'id' ? integerFault(value, 1) : textFault(value, 1, 255);
  if (fault) throw invalid(field, fault);
  // No address has a space, so it is a + that was not escaped.
  return {
    field,
    value: isQuery && field === 'email' ? (value as string).replaceAll(' ', '+') : value,
    organization,
  } as Question;
}

class OrganizationState {
  @ApiProperty({ example: 'acme' }) key!: string;
  @ApiProperty(enumOf('OrganizationStatus')) status!: Status;
}

export class AccessResource {
  @ApiProperty() allowed!: boolean;
  @ApiPropertyOptional({ enum: ['unknown', 'status', 'organization'] }) reason?: string;
  @ApiPropertyOptional(INT64) accountId?: number;
  @ApiPropertyOptional(enumOf('Status')) status?: Status;
  @ApiPropertyOptional() organization?: OrganizationState;
  @ApiPropertyOptional({ type: [GroupName] }) groups?: GroupName[];
}
