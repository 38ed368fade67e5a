import { Vocabulary } from '../../http/input.js';
import { WorkflowPlan } from './workflow-plan.js';

/** The names that requests may use, and that OpenAPI lists. */
export function vocabularyOf({
  lifecycles: { account, organization },
  statuses,
  eventTypes,
  actions,
}: WorkflowPlan): Vocabulary {
  return new Vocabulary(
    Object.entries({
      Status: account.statuses,
      CommandName: account.commands,
      OrganizationStatus: organization.statuses,
      OrganizationCommandName: organization.commands,
      AnyStatus: statuses,
      EventType: eventTypes,
      Action: actions,
    }),
  );
}
