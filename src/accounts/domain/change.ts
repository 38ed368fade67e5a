import type { Account } from './account.js';
import type { Detail, NewEvent } from './event.js';
import type { CommandName } from './names.js';
import type { Schedule } from './timer.js';

/** The part of an event that its command decides. */
export interface Change
  extends Pick<NewEvent, 'type'>, Partial<Pick<NewEvent, 'status' | 'action' | 'data' | 'timer' | 'accountCreatedAt'>> {
  /** The command whose guard and brakes apply. */
  command?: CommandName;
  schedule?: Schedule | null;
  detail?: Detail;
  /** Where the account joins an organization or, with null, leaves its own for none. */
  joins?: Account | null;
}
