import { createParamDecorator } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Target } from '../domain/target.js';

/** The organization whose provider is calling. Any other caller has the id 0, and sees the accounts that are in none. */
export interface Customer {
  id: number;
  key?: string;
}

export const CustomerOf = createParamDecorator(
  (_data: unknown, context): Customer => context.getArgByIndex<FastifyRequest>(0).caller.organization ?? { id: 0 },
);

export function userOf({ id }: Customer, accountId: number): Target {
  return { kind: 'account', organizationId: id, accountId };
}
