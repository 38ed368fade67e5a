import { Injectable } from '@nestjs/common';
import { ofType, Saga } from '@nestjs/cqrs';
import { EMPTY, mergeMap, type Observable, of } from 'rxjs';
import { EventAppended } from '../leases/event-appended.js';
import { RunAction } from './run-action.js';

/**
 * Turns each event into the command that carries out its action, whose follow-up is the next event.
 * The bus is memory only, so the work is also a row in PostgreSQL, from which `Claimer` publishes an event again.
 */
@Injectable()
export class AccountSaga {
  // Nothing here may throw: an error in the stream ends a saga until the next start.
  @Saga()
  runActions = (events: Observable<object>): Observable<RunAction> =>
    events.pipe(
      ofType(EventAppended),
      mergeMap(({ event, account, lease }) => (lease ? of(new RunAction(event, account, lease)) : EMPTY)),
    );
}
