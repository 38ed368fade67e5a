import type { Consistency } from '../../config/settings.js';
import { Read } from '../../http/input.js';
import { Choice, Reason, Time } from './parameters.js';

export class WriteQuery {
  static readonly ignored: true | string[] = true;

  @Choice('ACID answers once the workflow has settled', ['BASE', 'ACID'])
  @Read((value) => (typeof value === 'string' ? value.toUpperCase() : value))
  consistency?: Consistency;

  @Reason() reason?: string | null;
}

export class AccountQuery {
  static readonly ignored = true;

  @Time('The account as it was then') at?: number;
}
