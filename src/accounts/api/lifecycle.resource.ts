import type { Type } from '@nestjs/common';
import { ApiExtraModels, ApiProperty, ApiPropertyOptional, getSchemaPath } from '@nestjs/swagger';
import { FUNCTION_KINDS } from '../../functions/call.js';
import { enumOf } from '../../http/input.js';
import { INT64 } from '../../http/openapi.js';
import { Lifecycle } from '../domain/lifecycle.js';
import type { ReminderRule } from '../domain/timer.js';
import { type Action, type CommandName, type EventType, qualified, type Status, unqualified } from '../domain/names.js';
import type { WorkflowPlan } from '../plan/workflow-plan.js';
import { ApiLinks, type Links } from '../resources/links.js';

// A function shows only its kind: its address and headers may hold secrets.
const KIND = { type: String, enum: [...FUNCTION_KINDS, null], nullable: true };

class Transition {
  @ApiProperty(enumOf('AnyStatus')) from!: Status;
  @ApiProperty({ example: 'suspend' }) command!: CommandName;
  @ApiProperty(enumOf('EventType')) event!: EventType;
  @ApiProperty(enumOf('AnyStatus')) to!: Status;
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

class ReminderRules {
  @ApiProperty({ example: 'dunning' }) action!: string;
  @ApiPropertyOptional({ example: '3d' }) after?: string;
  @ApiPropertyOptional({ example: '1d' }) before?: string;
}

class IdleTimer extends StatusTimer {
  @ApiProperty({ type: [ReminderRules] }) reminders!: ReminderRules[];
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
  @ApiPropertyOptional({ type: [String] }) keep?: string[];
}

function ApiMap(value: Type, description: string): PropertyDecorator {
  return ApiProperty({ type: 'object', additionalProperties: { $ref: getSchemaPath(value) }, description });
}

@ApiExtraModels(CommandRules, StatusTimer, IdleTimer, ReminderRules, ActionRules)
class LifecycleRules {
  @ApiProperty({ ...enumOf('AnyStatus'), isArray: true }) statuses!: readonly Status[];
  @ApiProperty({ type: [Transition] }) transitions!: Transition[];
  @ApiMap(CommandRules, 'By name, with create, edit and erase') commands!: Record<CommandName, CommandRules>;
  @ApiMap(StatusTimer, 'By the status that starts it') timers!: Record<string, StatusTimer>;
  @ApiProperty({
    type: 'object',
    additionalProperties: { type: 'array', items: { $ref: getSchemaPath(ReminderRules) } },
    description: 'By status',
  })
  reminders!: Record<string, ReminderRules[]>;
  @ApiMap(IdleTimer, 'By status') idle!: Record<string, IdleTimer>;
  @ApiProperty({ ...enumOf('AnyStatus'), isArray: true, description: 'The statuses that let a person in' })
  access!: readonly Status[];
  @ApiMap(ActionRules, 'By name') actions!: Record<Action, ActionRules>;
}

export class LifecycleResource extends LifecycleRules {
  @ApiPropertyOptional({ description: 'Of the workflow file. Each event has the one that it was written under' })
  version?: string;
  @ApiProperty() organizations!: LifecycleRules;
  @ApiProperty({ type: [String], description: 'Their names' }) webhooks!: string[];
  @ApiLinks({ self: '/v1/lifecycle' }) _links!: Links;
}

export function lifecycleResource(plan: WorkflowPlan, base: string): LifecycleResource {
  return {
    version: plan.file?.version,
    ...rulesOf(plan, plan.lifecycle),
    organizations: rulesOf(plan, plan.lifecycles.organization),
    webhooks: [...plan.webhooks.keys()],
    _links: { self: { href: `${base}/v1/lifecycle` } },
  };
}

function rulesOf(plan: WorkflowPlan, lifecycle: Lifecycle): LifecycleRules {
  const reminders = (rules: ReminderRule[]): ReminderRules[] =>
    rules.map(({ action, when, text }) => ({ action: unqualified(action), [when]: text }));
  const command = (name: CommandName): CommandRules => ({
    scope: lifecycle.needsAdmin(name) ? 'admin' : 'write',
    guard: plan.guards.get(qualified(lifecycle.kind, name))?.function.kind ?? null,
  });
  const action = (name: Action): ActionRules => ({
    ...plan.of(name),
    function: plan.of(name).function?.kind ?? null,
    rate: plan.of(name).rate?.text,
  });
  return {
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
    actions: Object.fromEntries(lifecycle.actions.map((name) => [unqualified(name), action(name)])),
    reminders: Object.fromEntries([...lifecycle.reminders].map(([status, rules]) => [status, reminders(rules)])),
    idle: Object.fromEntries(
      [...lifecycle.idle].map(([status, rule]) => [
        status,
        { afterMs: rule.afterMs, then: rule.command, reminders: reminders(rule.reminders) },
      ]),
    ),
    access: lifecycle.access,
  };
}
