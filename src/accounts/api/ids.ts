import { applyDecorators, createParamDecorator } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';

/** The `:id` in the path. Anything that cannot be an id becomes 0, which nothing has, and so is "not found". */
export const Id = createParamDecorator(
  (_data: unknown, context) => {
    const { id } = context.getArgByIndex<FastifyRequest<{ Params: { id: string } }>>(0).params;
    return /^\d{1,15}$/.test(id) ? Number(id) : 0;
  },
  [
    (target, key) => {
      const method = key && Object.getOwnPropertyDescriptor(target, key);
      if (method) applyDecorators(ApiParam({ name: 'id', type: 'integer', example: 1 }))(target, key, method);
    },
  ],
);
