import type { Type } from '@nestjs/common';
import { ApiExtraModels, ApiProperty, ApiPropertyOptional, getSchemaPath } from '@nestjs/swagger';
import { FUNCTION_KINDS } from '../../functions/call.js';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import type { Action, CommandName, EventType, Status } from '../domain/names.js';
import type { WorkflowPlan } from '../plan/workflow-plan.js';
import { ApiLinks, type Links } from '../resources/links.js';

// A function shows only its kind: its address and headers may hold secrets.
const KIND = { type: String, enum: [...FUNCTION_KINDS, null], nullable: true };

class Transition {
  @ApiProperty(enumOf('Status')) from!: Status;
  @ApiProperty({ example: 'suspend' }) command!: CommandName;
  @ApiProperty(enumOf('EventType')) event!: EventType;
  @ApiProperty(enumOf('Status')) to!: Status;
  @ApiProperty(enumOf('Action')) action!: Action;
}

class CommandRules {
  @ApiProperty({ enum: ['write', 'admin'] }) scope!: string;
  @ApiProperty(KIND) guard!: string | null;
}

class StatusTimer {
  @ApiProperty({ ...INT64, example: 604800000 }) afterMs!: number;
  @ApiProperty({ example: 'erase' }) then!: CommandName;
}

class ActionRules {
  @ApiProperty(KIND) function!: string | null;
  @ApiProperty({ type: String, nullable: true, example: 'confirm' }) then!: CommandName | null;
  @ApiProperty({ type: String, nullable: true }) compensate!: CommandName | null;
  @ApiProperty({ type: 'integer', example: 20 }) attempts!: number;
  @ApiProperty({ type: 'integer', example: 1000 }) backoffMs!: number;
  @ApiProperty({ type: 'integer', example: 10000 }) timeoutMs!: number;
  @ApiProperty() supersedes!: boolean;
  @ApiPropertyOptional({ type: 'integer', example: 5 }) concurrency?: number;
  @ApiPropertyOptional({ example: '20/s' }) rate?: string;
}

function ApiMap(value: Type, description: string): PropertyDecorator {
  return ApiProperty({ type: 'object', additionalProperties: { $ref: getSchemaPath(value) }, description });
}

@ApiExtraModels(CommandRules, StatusTimer, ActionRules)
export class LifecycleResource {
  @ApiPropertyOptional({ description: 'Of the workflow file. Each event has the one that it was written under' })
  version?: string;
  @ApiProperty({ ...enumOf('Status'), isArray: true }) statuses!: readonly Status[];
  @ApiProperty({ type: [Transition] }) transitions!: Transition[];
  @ApiMap(CommandRules, 'By name, with create, edit and erase') commands!: Record<CommandName, CommandRules>;
  @ApiMap(StatusTimer, 'By the status that starts it') timers!: Record<string, StatusTimer>;
  @ApiMap(ActionRules, 'By name') actions!: Record<Action, ActionRules>;
  @ApiLinks({ self: '/v1/lifecycle' }) _links!: Links;
}

export function lifecycleResource(plan: WorkflowPlan, base: string): LifecycleResource {
  const { lifecycle, guards } = plan;
  const command = (name: CommandName): CommandRules => ({
    scope: lifecycle.needsAdmin(name) ? 'admin' : 'write',
    guard: guards.get(name)?.function.kind ?? null,
  });
  const action = (name: Action): ActionRules => ({
    ...plan.of(name),
    function: plan.of(name).function?.kind ?? null,
    rate: plan.of(name).rate?.text,
  });
  return {
    version: plan.file?.version,
    statuses: lifecycle.statuses,
    transitions: lifecycle.transitions.map(({ from, command, event, to, action }) => ({
      from,
      command,
      event,
      to,
      action,
    })),
    commands: Object.fromEntries(
      [...lifecycle.commands, 'create', 'edit', 'erase'].map((name) => [name, command(name)]),
    ),
    timers: Object.fromEntries(
      [...lifecycle.timers].map(([status, { afterMs, command: then }]) => [status, { afterMs, then }]),
    ),
    actions: Object.fromEntries(lifecycle.actions.map((name) => [name, action(name)])),
    _links: { self: { href: `${base}/v1/lifecycle` } },
  };
}
