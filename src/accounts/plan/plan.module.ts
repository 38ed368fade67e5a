import { type DynamicModule, Module } from '@nestjs/common';
import { Vocabulary } from '../../http/input.js';
import { vocabularyOf } from './vocabulary.js';
import { WorkflowPlan } from './workflow-plan.js';

@Module({})
export class PlanModule {
  static forRoot(plan: WorkflowPlan): DynamicModule {
    return {
      module: PlanModule,
      global: true,
      providers: [
        { provide: WorkflowPlan, useValue: plan },
        { provide: Vocabulary, useValue: vocabularyOf(plan) },
      ],
      exports: [WorkflowPlan, Vocabulary],
    };
  }
}
