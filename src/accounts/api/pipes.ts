import { Injectable, type PipeTransform } from '@nestjs/common';
import { CodedError, ValidationFailed } from '../../errors.js';
import { unknownField } from '../../http/input.js';
import { isObject, tidy } from '../../text/values.js';
import type { Edit } from '../domain/commands.js';
import { FIELD_NAMES } from '../domain/fields.js';
import type { CommandName } from '../domain/names.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { READ_ONLY } from './account.dto.js';

/** Anything that cannot be an id becomes 0, which nothing has, and so is "not found". */
@Injectable()
export class IdPipe implements PipeTransform<string, number> {
  transform(id: string): number {
    return /^\d{1,16}$/.test(id) && Number.isSafeInteger(Number(id)) ? Number(id) : 0;
  }
}

@Injectable()
export class CommandNamePipe implements PipeTransform<string, CommandName> {
  constructor(private readonly plan: WorkflowPlan) {}

  transform(name: string): CommandName {
    const { commands } = this.plan.lifecycle;
    if (commands.includes(name)) return name;
    throw new CodedError('NOT_FOUND', `There is no such command. Use one of ${commands.join(', ')}.`);
  }
}

const WRITABLE: string[] = FIELD_NAMES.filter((name) => name !== 'scim');
const PASSED_OVER = [...READ_ONLY, 'status', 'timer', 'scim'];

/** Leaves the values to the domain: whether one is acceptable depends on what the account holds already. */
@Injectable()
export class EditPipe implements PipeTransform<unknown, Edit> {
  transform(body: unknown): Edit {
    if (!isObject(body)) throw new ValidationFailed([{ field: 'body', message: 'must be a JSON object' }]);
    const unknown = Object.keys(body).filter((name) => !WRITABLE.includes(name) && !PASSED_OVER.includes(name));
    const faults = unknown.map((name) => unknownField(name, [...WRITABLE, 'status']));
    return { given: { ...body, scim: undefined }, status: tidy(body.status), faults };
  }
}
