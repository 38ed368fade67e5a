import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsBoolean, IsOptional } from 'class-validator';
import type { FieldError } from '../../errors.js';
import { digitsAsNumber, integerFault, OneOf, Read, readInput, Rule, textFault, tidy } from '../../http/input.js';
import type { Edit } from '../domain/decide.js';
import { applyPatch, type FieldPatch, MAX_METADATA_KEYS, shapeErrors } from '../domain/fields.js';
import { type Status, STATUSES } from '../domain/lifecycle.js';

/** What a client reads but cannot set. Passed over, so that it can send back what it read. */
export const READ_ONLY = ['id', 'createdAt', 'lastModified', '_links', 'links', '_embedded'];

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function emailFault(value: unknown): string | undefined {
  const looksRight = typeof value === 'string' && /^[^\s@\p{Cc}]+@[^\s@\p{Cc}]+$/u.test(value);
  return textFault(value, 1, 254) ?? (looksRight ? undefined : 'must be an e-mail address');
}

/** Keys that tidying would make equal are left as they came, for the rule to refuse. */
function tidyMetadata(value: unknown): unknown {
  if (!isObject(value)) return value;
  const tidied = Object.fromEntries(Object.entries(value).map(([key, text]) => [tidy(key) as string, tidy(text)]));
  return Object.keys(tidied).length === Object.keys(value).length ? tidied : value;
}

function metadataFault(value: unknown): string | undefined {
  if (!isObject(value)) return 'must be an object with string values';
  const faults = Object.entries(value).flatMap(([key, text]) => {
    const keyFault = tidy(key) === key ? textFault(key, 1, 64) : 'is the same as another once trimmed and normalised';
    const valueFault = text === null ? undefined : textFault(text, 0, 1000);
    const name = JSON.stringify(key.slice(0, 64));
    return keyFault ? [`the key ${name} ${keyFault}`] : valueFault ? [`the value of ${name} ${valueFault}`] : [];
  });
  return faults.length > 0 ? faults.join('; ') : undefined;
}

export class AccountDto {
  static readonly ignored = READ_ONLY;

  @ApiPropertyOptional({ type: String, nullable: true, maxLength: 200, example: 'Ada' })
  @IsOptional()
  @Rule((value) => textFault(value, 1, 200))
  firstName?: string | null;

  @ApiPropertyOptional({ type: String, nullable: true, maxLength: 200, example: 'Lovelace' })
  @IsOptional()
  @Rule((value) => textFault(value, 1, 200))
  lastName?: string | null;

  @ApiPropertyOptional({ type: String, nullable: true, maxLength: 254, example: 'ada@example.com' })
  @IsOptional()
  @Rule(emailFault)
  email?: string | null;

  @ApiPropertyOptional({ type: 'integer', nullable: true, minimum: 1, example: 1 })
  @IsOptional()
  @Read(digitsAsNumber)
  @Rule((value) => integerFault(value, 1))
  userId?: number | null;

  @ApiPropertyOptional({ type: String, nullable: true, maxLength: 64, example: '123456' })
  @IsOptional()
  // A larger number has already lost digits to JSON, so it is refused as not being a string.
  @Read((value) => (integerFault(value, 0) ? value : String(value)))
  @Rule((value) => textFault(value, 1, 64))
  accountNumber?: string | null;

  @ApiPropertyOptional({ type: Boolean, nullable: true, example: true })
  @IsOptional()
  @IsBoolean({ message: 'must be true or false' })
  defaultAccount?: boolean | null;

  @ApiPropertyOptional({
    type: 'object',
    nullable: true,
    maxProperties: MAX_METADATA_KEYS,
    additionalProperties: { type: 'string', nullable: true, maxLength: 1000 },
    example: { plan: 'team' },
  })
  @IsOptional()
  @Read(tidyMetadata)
  @Rule(metadataFault)
  metadata?: Record<string, string | null> | null;

  @ApiPropertyOptional({ enum: STATUSES, readOnly: true, description: 'If sent, it must be the present status' })
  @IsOptional()
  @OneOf(STATUSES)
  status?: Status | null;
}

function editOf({ status, ...fields }: AccountDto): Edit {
  const patch: FieldPatch = Object.fromEntries(
    Object.entries<unknown>(fields).filter(([, value]) => value !== undefined),
  );
  return { patch, status };
}

/** A whole account, for POST and PUT. Missing fields are reported together with faulty ones. */
export function readAccount(body: unknown): Edit {
  const shapeFaults = (dto: AccountDto): FieldError[] => {
    const { patch } = editOf(dto);
    return shapeErrors(applyPatch({}, isObject(patch.metadata) ? patch : { ...patch, metadata: null }));
  };
  return editOf(readInput(AccountDto, body, shapeFaults));
}

export function readPatch(body: unknown): Edit {
  return editOf(readInput(AccountDto, body ?? null));
}

export function saysPending(body: unknown): boolean {
  return isObject(body) && body.status === 'ACCOUNT_PENDING';
}
