import { applyDecorators, SetMetadata } from '@nestjs/common';
import { ApiBearerAuth, ApiExtension } from '@nestjs/swagger';
import type { Scope } from '../config/api-keys.js';

export const REQUIRED_SCOPE = 'requiredScope';

/** The scope that a route needs. The guard refuses a route that declares none. */
export function Requires(scope: Scope | 'nothing'): MethodDecorator {
  const declared = [SetMetadata(REQUIRED_SCOPE, scope), ApiExtension('x-scope', scope)];
  return applyDecorators(...declared, ...(scope === 'nothing' ? [] : [ApiBearerAuth()]));
}
