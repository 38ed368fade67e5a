import { Injectable, type PipeTransform } from '@nestjs/common';
import { invalid } from '../../errors.js';
import { unknownField } from '../../http/input.js';
import { isObject, tidy } from '../../text/values.js';
import type { Edit } from '../domain/commands.js';
import { keyFault } from '../domain/field-rules.js';
import { FIELD_NAMES } from '../domain/fields.js';
import type { Kind } from '../domain/names.js';
import { READ_ONLY } from './account.dto.js';

/** Anything that cannot be an id becomes 0, which nothing has, and so is "not found". */
export function idIn(text: string): number {
  return /^\d{1,16}$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : 0;
}

@Injectable()
export class IdPipe implements PipeTransform<string, number> {
  transform(id: string): number {
    return idIn(id);
  }
}

/** For the name of a timer or a hold. */
@Injectable()
export class NamePipe implements PipeTransform<string, string> {
  transform(name: string): string {
    const message = keyFault(name);
    if (message) throw invalid('name', message);
    return name;
  }
}

const PASSED_OVER = [...READ_ONLY, 'status', 'timer', 'holds', 'scim'];

/** Leaves the values to the domain: whether one is acceptable depends on what the account holds already. */
export class EditPipe implements PipeTransform<unknown, Edit> {
  private readonly writable: string[];

  constructor(kind: Kind) {
    this.writable = FIELD_NAMES[kind].filter((name) => name !== 'scim');
  }

  transform(body: unknown): Edit {
    if (!isObject(body)) throw invalid('body', 'must be a JSON object');
    const unknown = Object.keys(body).filter((name) => !this.writable.includes(name) && !PASSED_OVER.includes(name));
    const faults = unknown.map((name) => unknownField(name, [...this.writable, 'status']));
    return { given: { ...body, scim: undefined }, status: tidy(body.status), faults };
  }
}
