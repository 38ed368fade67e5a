import { Named } from '../../http/input.js';
import { Integer, Reason } from '../api/parameters.js';
import { WriteQuery } from '../api/query.dto.js';
import type { Action } from '../domain/names.js';

export class RetryFailedQuery extends WriteQuery {
  // A misspelt filter is refused: ignoring it would retry everything.
  static override readonly ignored = [];

  @Named('Action', { description: 'As in the body' }) action?: Action;
}

export class RetryFailedDto {
  @Named('Action', { description: 'Only the workflows that failed at this action' }) action?: Action | null;
  @Reason() reason?: string | null;
}

export class SteerQuery {
  static readonly ignored = true;

  @Integer("The workflow's sequence, as it was read. Any other action is then left alone", 1) sequence?: number;
}
