import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { INT64 } from '../../http/openapi.js';
import type { Action } from '../domain/names.js';
import { ListOf, pageLinks } from '../resources/links.js';
import type { ActionState } from './workflow.store.js';

class ActionResource {
  @ApiProperty({ example: 'accountActivated' }) action!: Action;
  @ApiProperty({ ...INT64, description: 'Running, or yet to be tried' }) waiting!: number;
  @ApiProperty({ ...INT64, description: 'Have failed, and have attempts left' }) retrying!: number;
  @ApiProperty(INT64) failed!: number;
  @ApiPropertyOptional({ ...INT64, description: 'The age of the oldest of them' }) oldestSeconds?: number;
  @ApiPropertyOptional({ example: 'HTTP 503' }) lastError?: string;
  @ApiPropertyOptional({ ...INT64, description: 'After a 429' }) pausedUntil?: number;
}

export class ActionListResource extends ListOf('actionList', ActionResource, '/v1/actions') {}

export function actionListResource(states: ActionState[], base: string): ActionListResource {
  const actionList = states.map(({ oldestSeconds, lastError, pausedUntil, ...counts }) => ({
    ...counts,
    oldestSeconds: typeof oldestSeconds === 'number' ? Math.max(0, Math.round(oldestSeconds)) : undefined,
    lastError: lastError ?? undefined,
    pausedUntil: pausedUntil ?? undefined,
  }));
  return { _embedded: { actionList }, _links: pageLinks(`${base}/v1/actions`) };
}
