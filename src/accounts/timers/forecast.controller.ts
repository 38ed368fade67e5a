import { Controller, Get, Query, UseInterceptors } from '@nestjs/common';
import { ApiProperty, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { Clock } from '../../database/clock.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, INT64 } from '../../http/openapi.js';
import { DAY_MS } from '../../text/time.js';
import { Integer, Within } from '../api/parameters.js';
import { organizationIdOf } from '../api/query.dto.js';
import { WithinPipe } from '../api/subject.js';
import { ApiLinks, type Links, pageLinks } from '../resources/links.js';
import { TimerStore } from './timer.store.js';

class ForecastQuery {
  @Integer('30 by default', 1, 366) days?: number;
  @Within() organization?: string;
}

const COUNTS = { type: 'object', additionalProperties: INT64 } as const;

class ForecastDay {
  @ApiProperty({ format: 'date', description: 'In UTC' }) date!: string;
  @ApiProperty({ ...COUNTS, example: { suspend: 12 }, description: "An organization's starts with organizations." })
  commands!: Record<string, number>;
  @ApiProperty({ ...COUNTS, example: { dunning: 40 } }) reminders!: Record<string, number>;
}

class ForecastResource {
  @ApiProperty({ type: [ForecastDay] }) days!: ForecastDay[];
  @ApiLinks({ self: '/v1/forecast' }) _links!: Links;
}

@ApiTags('Timers')
@UseInterceptors(HalInterceptor)
@Controller('v1/forecast')
export class ForecastController {
  constructor(
    private readonly timers: TimerStore,
    private readonly clock: Clock,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute({
    name: 'getForecast',
    summary: 'What timers and reminders will do, day by day',
    resource: ForecastResource,
    codes: ['VALIDATION_FAILED', 'ORGANIZATION_NOT_FOUND'],
  })
  async read(@Query(WithinPipe) query: ForecastQuery): Promise<Hal<ForecastResource>> {
    const counts = await this.timers.forecast(
      Math.floor(this.clock.now() / DAY_MS),
      query.days ?? 30,
      organizationIdOf(query),
    );
    const days = [...new Set(counts.map(({ day }) => day))].map((day) => {
      const of = (isReminder: boolean): Record<string, number> =>
        Object.fromEntries(
          counts
            .filter((row) => row.day === day && row.isReminder === isReminder)
            .map(({ command, count }) => [command, count]),
        );
      return { date: new Date(day * DAY_MS).toISOString().slice(0, 10), commands: of(false), reminders: of(true) };
    });
    return new Hal((base) => ({ days, _links: pageLinks(`${base}/v1/forecast`, query) }));
  }
}
