import { IsIn, ValidateBy, validateSync } from 'class-validator';
import { type FieldError, ValidationFailed } from '../errors.js';

type Reader = (value: unknown) => unknown;

export interface InputClass<T> {
  new (): T;
  /** Names that are passed over instead of refused, or `true` for all unknown ones. */
  ignored?: readonly string[] | true;
}

const READER = 'input:reader';

/** Converts a field's value before it is checked. A value that it cannot convert is returned as it is. */
export function Read(reader: Reader): PropertyDecorator {
  return Reflect.metadata(READER, reader);
}

/** A class-validator rule from a function that says what is wrong with a value, if anything. */
export function Rule(faultOf: (value: unknown) => string | undefined): PropertyDecorator {
  return ValidateBy({
    name: 'rule',
    validator: { validate: (value) => !faultOf(value), defaultMessage: (check) => faultOf(check?.value) ?? '' },
  });
}

export function OneOf(choices: readonly string[]): PropertyDecorator {
  return IsIn(choices, { message: `must be one of ${choices.join(', ')}` });
}

export function tidy(value: unknown): unknown {
  return typeof value === 'string' ? value.trim().normalize('NFC') : value;
}

export function digitsAsNumber(value: unknown): unknown {
  return typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
}

/** Length is in characters, not UTF-16 units. PostgreSQL can store neither NUL nor half a surrogate pair. */
export function textFault(value: unknown, min: number, max: number): string | undefined {
  if (typeof value !== 'string') return 'must be a string';
  if (value.includes('\0') || !value.isWellFormed()) return 'must not hold NUL or an unpaired surrogate';
  const length = value.length > max ? Array.from(value).length : value.length;
  return length < min || length > max ? `must have ${min} to ${max} characters` : undefined;
}

export function integerFault(value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): string | undefined {
  const fits = typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max;
  return fits ? undefined : `must be a whole number from ${min} to ${max}`;
}

/**
 * Builds a DTO from a body or a query, and reports all its faults at once. Nest's ValidationPipe would drop keys such as
 * `constructor` without a word, and could not add the faults of the whole (`moreFaults`) to those of the fields.
 */
export function readInput<T extends object>(
  Input: InputClass<T>,
  given: unknown = {},
  moreFaults?: (input: T) => FieldError[],
): T {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw new ValidationFailed([{ field: 'body', message: 'must be a JSON object' }]);
  }
  const input = new Input();
  const errors: FieldError[] = [];
  for (const [field, value] of Object.entries(given)) {
    if (Object.hasOwn(input, field)) {
      const reader = Reflect.getMetadata(READER, input, field) as Reader | undefined;
      Reflect.set(input, field, reader ? reader(tidy(value)) : tidy(value));
    } else if (Input.ignored !== true && !Input.ignored?.includes(field)) {
      errors.push({ field, message: `is not known here; expected ${Object.keys(input).join(', ')}` });
    }
  }
  for (const { property, constraints = {} } of validateSync(input)) {
    errors.push({ field: property, message: Object.values(constraints).join('; ') });
  }
  errors.push(...(moreFaults?.(input) ?? []));
  if (errors.length > 0) throw new ValidationFailed(errors);
  return input;
}
