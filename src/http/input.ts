import { applyDecorators, type ArgumentMetadata, Injectable, type PipeTransform } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { IsIn, ValidateBy, validateSync } from 'class-validator';
import { type FieldError, ValidationFailed } from '../errors.js';
import { choiceFault, isObject, tidy } from '../text/values.js';
import { JsonBody } from './body.js';

export interface InputClass<T> {
  new (): T;
  /** Names that are passed over instead of refused, or `true` for all unknown ones. */
  ignored?: readonly string[] | true;
  /** Set where a rule is on a field that is not optional. */
  needsInput?: true;
}

/** The sets of names that depend on the workflow file, such as the statuses. They also fill OpenAPI's enums. */
export class Vocabulary extends Map<string, readonly string[]> {}

interface Reading {
  convert?: (value: unknown) => unknown;
  nested?: InputClass<object>;
  named?: { set: string; required: boolean };
  /** Its members come as `name.KEY`, each a parameter of its own. */
  isSpread?: boolean;
}

// By a class's prototype. Every request looks here, and Reflect's metadata is several times slower.
const readings = new WeakMap<object, Record<string, Reading | undefined>>();

function readingsOf(prototype: object | null): Record<string, Reading | undefined> {
  return prototype ? (readings.get(prototype) ?? readingsOf(Reflect.getPrototypeOf(prototype))) : {};
}

function Reads(reading: Reading): PropertyDecorator {
  return (target, field) =>
    void readings.set(target, { ...readingsOf(target), [field]: { ...readingsOf(target)[String(field)], ...reading } });
}

/** Converts a field's value before it is checked. A value that it cannot convert is returned as it is. */
export function Read(convert: (value: unknown) => unknown): PropertyDecorator {
  return Reads({ convert });
}

/** An object of strings, which a query has as `name.KEY=value`. */
export function Spread(): PropertyDecorator {
  return Reads({ isSpread: true });
}

export function Nested(Input: InputClass<object>): PropertyDecorator {
  return Reads({ nested: Input });
}

/** A member of one of the vocabulary's sets. */
export function Named(
  set: string,
  { required = false, ...options }: { required?: boolean; description?: string; isArray?: boolean } = {},
): PropertyDecorator {
  return applyDecorators(Reads({ named: { set, required } }), ApiProperty({ ...enumOf(set), required, ...options }));
}

/** For an OpenAPI decorator. The members are filled in when the document is made. */
export function enumOf(set: string): { enum: string[]; enumName: string } {
  return { enum: [''], enumName: set };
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

export function unknownField(field: string, known: readonly string[]): FieldError {
  return { field, message: `is not known here; expected ${known.join(', ')}` };
}

/** Builds a DTO from a body or a query, and reports all its faults at once. */
export function readInput<T extends object>(Input: InputClass<T>, given: unknown, vocabulary?: Vocabulary): T {
  const errors: FieldError[] = [];
  const input = build(Input, given, '', errors, vocabulary);
  if (errors.length > 0) throw new ValidationFailed(errors);
  return input;
}

function build<T extends object>(
  Input: InputClass<T>,
  given: unknown = {},
  prefix: string,
  errors: FieldError[],
  vocabulary?: Vocabulary,
): T {
  const input = new Input();
  if (!isObject(given)) {
    errors.push({ field: prefix.slice(0, -1) || 'body', message: 'must be a JSON object' });
    return input;
  }
  const ways = readingsOf(Input.prototype as object);
  const known = Object.keys(input);
  for (const name of Object.keys(given)) {
    if (
      !known.includes(name) &&
      !ways[name.split('.', 1)[0] ?? '']?.isSpread &&
      Input.ignored !== true &&
      !Input.ignored?.includes(name)
    )
      errors.push(unknownField(prefix + name, known));
  }
  let isEmpty = true;
  for (const name of known) {
    const { convert, nested, named, isSpread } = ways[name] ?? {};
    const value = isSpread ? gathered(given, name) : tidy(given[name]);
    const isGiven = value !== undefined && value !== null;
    const read = convert && isGiven ? convert(value) : value;
    const choices = named && (isGiven || named.required) && (vocabulary?.get(named.set) ?? []);
    const message =
      choices &&
      (convert && Array.isArray(read) && read.length > 0 ? read : [read])
        .map((item) => choiceFault(item, choices))
        .find(Boolean);
    if (message) errors.push({ field: prefix + name, message });
    if (nested && isGiven) Reflect.set(input, name, build(nested, value, `${prefix}${name}.`, errors, vocabulary));
    else Reflect.set(input, name, read);
    isEmpty &&= !isGiven;
  }
  // Most requests give nothing. That needs no checking, unless the class says that something is needed.
  isEmpty &&= !Input.needsInput;
  for (const { property, constraints = {} } of isEmpty ? [] : validateSync(input, { forbidUnknownValues: false })) {
    errors.push({ field: prefix + property, message: Object.values(constraints).join('; ') });
  }
  return input;
}

function gathered(given: Record<string, unknown>, name: string): unknown {
  const spread = Object.entries(given).flatMap(([key, value]) =>
    key.startsWith(`${name}.`) ? [[tidy(key.slice(name.length + 1)), tidy(value)] as const] : [],
  );
  return spread.length > 0 ? { ...(isObject(given[name]) && given[name]), ...Object.fromEntries(spread) } : given[name];
}

/** In place of Nest's ValidationPipe, which would drop keys such as `constructor` without a word. */
@Injectable()
export class InputPipe implements PipeTransform {
  constructor(private readonly vocabulary: Vocabulary) {}

  transform(value: unknown, { type, metatype }: ArgumentMetadata): unknown {
    if (type !== 'body' && type !== 'query') return value;
    const given = value instanceof JsonBody ? value.json : value;
    return !metatype || metatype === Object ? given : readInput(metatype as InputClass<object>, given, this.vocabulary);
  }
}
