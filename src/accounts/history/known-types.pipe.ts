import { Injectable, type PipeTransform } from '@nestjs/common';
import { QueryBus } from '@nestjs/cqrs';
import { invalid } from '../../errors.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { ListEventTypes } from './list-event-types.js';

/** A misspelt type would match nothing, and look like an answer. */
@Injectable()
export class KnownTypesPipe implements PipeTransform {
  constructor(
    private readonly plan: WorkflowPlan,
    private readonly queries: QueryBus,
  ) {}

  async transform<Query extends { type?: string[] }>(query: Query): Promise<Query> {
    const known: readonly string[] = this.plan.eventTypes;
    const others = query.type?.filter((type) => !known.includes(type)) ?? [];
    const inUse = others.length > 0 ? await this.queries.execute(new ListEventTypes()) : [];
    if (others.every((type) => inUse.includes(type))) return query;
    throw invalid('type', `must be among ${[...new Set([...known, ...inUse])].join(', ')}`);
  }
}
