import { Command } from '@nestjs/cqrs';
import type { WriteContext } from '../write/write-context.js';

/** Starts the job that erases an organization's members and then itself, and answers with its id. The handler is among the jobs. */
export class EraseOrganization extends Command<{ id: number; replayed?: true }> {
  constructor(
    readonly organizationId: number,
    readonly context: WriteContext,
  ) {
    super();
  }
}
