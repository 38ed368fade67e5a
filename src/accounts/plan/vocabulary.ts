import { Vocabulary } from '../../http/input.js';
import type { WorkflowPlan } from './workflow-plan.js';

/** The names that requests may use, and that OpenAPI lists. */
export function vocabularyOf({ lifecycle, actions }: WorkflowPlan): Vocabulary {
  const { statuses, commands, eventTypes } = lifecycle;
  return new Vocabulary(
    Object.entries({ Status: statuses, CommandName: commands, EventType: eventTypes, Action: actions }),
  );
}
