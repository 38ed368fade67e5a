import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { Named, Read, Rule, Spread } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import { digitsAsNumber, integerFault, isObject, textFault } from '../../text/values.js';
import { Choice, Integer, listIn, Time, Within, Words } from '../api/parameters.js';
import type { Status } from '../domain/names.js';

// A misspelt filter is refused: ignoring it would select everything.

/** What accounts and organizations can both be selected by. */
class CommonFilter {
  @Words('The id in the system that it came from', 1, 255) externalId?: string;
  @Words('The starts of words in the names, user name, account number or address; or in the key', 0, 401) q?: string;

  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: { type: 'string' },
    description: 'In a URL: metadata.KEY=value',
  })
  @IsOptional()
  @Spread()
  @Rule((value) =>
    isObject(value) &&
    Object.keys(value).length > 0 &&
    Object.entries(value)
      .flat()
      .every((text) => !textFault(text, 0, 1000))
      ? undefined
      : 'must be metadata.KEY with one text each',
  )
  metadata?: Record<string, string>;

  @Words('Those with this hold, or with any', 1, 64) hold?: string;
  @Choice('Those whose workflow is in this state', ['failed', 'running']) workflow?: 'failed' | 'running';
  @Choice('Those that have a timer, or one that is past its deadline', ['set', 'overdue']) timer?: 'set' | 'overdue';
  @Time('Created before') createdBefore?: number;
  @Time('Created at or after') createdSince?: number;
  @Time('With a timer that is due before') dueBefore?: number;
  @Time('With a timer that is due at or after') dueSince?: number;
  @Words('With a timer for this command, or a reminder with this action', 1, 64) dueCommand?: string;
}

export class AccountFilterDto extends CommonFilter {
  @Named('Status', { description: 'One or several', isArray: true }) @Read(listIn) status?: Status[];

  @ApiPropertyOptional({ type: 'array', items: INT64 })
  @IsOptional()
  @Read((value) => listIn(value).map(digitsAsNumber))
  @Rule((ids) =>
    (ids as unknown[]).length > 0 && (ids as unknown[]).every((id) => !integerFault(id, 1))
      ? undefined
      : 'must be a list of ids',
  )
  ids?: number[];

  @Words('The whole address, in any letter case', 1, 254)
  // No address has a space, so it is a + that was not escaped.
  @Read((value) => (typeof value === 'string' ? value.replaceAll(' ', '+') : value))
  email?: string;

  @Words("The address's whole domain, in any letter case", 1, 254) domain?: string;
  @Words('The whole user name, in any letter case', 1, 254) userName?: string;
  @Integer("One user's accounts", 1) userId?: number;
  @Words('The whole number', 1, 64) accountNumber?: string;
  @Within() organization?: string;
  @Integer("A group's members", 1) group?: number;
  @Time('Last seen before, or never seen and created before') seenBefore?: number;
}

export class AccountListQuery extends AccountFilterDto {
  @Order() order?: 'oldest' | 'newest';
  @Integer('50 by default', 1, 200) limit?: number;
  @Integer('The id to continue after', 0) after?: number;
}

export class OrganizationListQuery extends CommonFilter {
  @Named('OrganizationStatus', { description: 'One or several', isArray: true }) @Read(listIn) status?: Status[];
  @Order() order?: 'oldest' | 'newest';
  @Integer('50 by default', 1, 200) limit?: number;
  @Integer('The id to continue after', 0) after?: number;
}

function Order(): PropertyDecorator {
  return Choice('By id; oldest by default', ['oldest', 'newest']);
}
