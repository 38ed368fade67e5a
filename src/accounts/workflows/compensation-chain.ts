import { type AccountEvent, causeOf } from '../domain/event.js';
import type { Action } from '../domain/names.js';

/**
 * The actions that have been compensated on the way to this event, by follow-ups and compensations alone.
 * `log` is the account's, newest first, from this event back.
 */
export async function compensatedBefore(event: AccountEvent, log: AsyncIterable<AccountEvent>): Promise<Action[]> {
  const actions: Action[] = [];
  let { follows, compensates } = causeOf(event);
  for await (const earlier of log) {
    if ((compensates ?? follows) === undefined) break;
    if (earlier.sequence !== (compensates ?? follows)) continue;
    if (compensates && earlier.action) actions.push(earlier.action);
    ({ follows, compensates } = causeOf(earlier));
  }
  return actions;
}
