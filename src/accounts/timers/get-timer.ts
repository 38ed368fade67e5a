import { type IQueryHandler, Query, QueryBus, QueryHandler } from '@nestjs/cqrs';
import { CodedError } from '../../errors.js';
import { type TimerState, TimerStore } from './timer.store.js';
import { GetAccount } from '../api/get-account.js';

export class GetTimer extends Query<TimerState> {
  constructor(readonly accountId: number) {
    super();
  }
}

@QueryHandler(GetTimer)
export class GetTimerHandler implements IQueryHandler<GetTimer> {
  constructor(
    private readonly queries: QueryBus,
    private readonly timers: TimerStore,
  ) {}

  async execute({ accountId }: GetTimer): Promise<TimerState> {
    const timer = await this.timers.find(accountId);
    if (timer) return timer;
    await this.queries.execute(new GetAccount(accountId));
    throw new CodedError('NOT_FOUND', 'This account has no timer. Set one with PUT.');
  }
}
