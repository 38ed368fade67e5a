import { Body, Controller, Get, Param, Post, UseInterceptors } from '@nestjs/common';
import { ApiBody, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import type { Sql } from '../../database/database.js';
import { CodedError, invalid } from '../../errors.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute, type Route } from '../../http/openapi.js';
import { log } from '../../monitoring/log.js';
import { organizationIdOf } from '../api/query.dto.js';
import { WriteRoute } from '../api/route-docs.js';
import { WithinPipe } from '../api/subject.js';
import { because, Context } from '../api/write-context.decorator.js';
import { TIMERS_BRAKE } from '../plan/read-brakes.js';
import { pageLinks } from '../resources/links.js';
import { IdempotencyStore } from '../write/idempotency.store.js';
import type { WriteContext } from '../write/write-context.js';
import { BrakeWatch } from './brake-watch.js';
import { BrakeListResource, BrakeResource, HoldDto, ReleaseDto } from './brake.resource.js';
import { type BrakeState, BrakeStore } from './brake.store.js';

const MOVED: Partial<Route> = { resource: BrakeResource, codes: ['NOT_FOUND', 'ORGANIZATION_NOT_FOUND'] };

@ApiTags('Brakes')
@UseInterceptors(HalInterceptor)
@Controller('v1/brakes')
export class BrakesController {
  constructor(
    private readonly watch: BrakeWatch,
    private readonly store: BrakeStore,
    private readonly keys: IdempotencyStore,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute({ name: 'listBrakes', summary: 'Each brake, and who waits for it', resource: BrakeListResource })
  async list(): Promise<Hal<BrakeListResource>> {
    const brakeList = await this.watch.list();
    return new Hal((base) => ({ _embedded: { brakeList }, _links: pageLinks(`${base}/v1/brakes`) }));
  }

  @Post(':name/hold')
  @Requires('admin')
  @WriteRoute({
    name: 'holdBrake',
    summary: 'Pull it by hand. The brake "timers" stops every timer and reminder',
    ...MOVED,
  })
  @ApiBody({ type: HoldDto, required: false })
  hold(
    @Param('name') name: string,
    @Body(WithinPipe) body: HoldDto,
    @Context() context: WriteContext,
  ): Promise<Hal<BrakeResource>> {
    return this.move(name, body, context, (sql, which) => this.store.hold(sql, which, because(body.reason, context)));
  }

  @Post(':name/release')
  @Requires('admin')
  @WriteRoute({
    name: 'releaseBrake',
    summary: 'Let through what waits, and count again',
    ...MOVED,
    codes: [...(MOVED.codes ?? []), 'PRECONDITION_FAILED'],
  })
  @ApiBody({ type: ReleaseDto, required: false })
  release(
    @Param('name') name: string,
    @Body(WithinPipe) body: ReleaseDto,
    @Context() context: WriteContext,
  ): Promise<Hal<BrakeResource>> {
    return this.move(name, body, context, (sql, which) =>
      this.store.release(
        sql,
        which,
        { allow: body.allow ?? undefined, since: body.since ?? undefined },
        because(body.reason, context),
      ),
    );
  }

  private async move(
    name: string,
    body: HoldDto,
    { idempotency, actor }: WriteContext,
    change: (sql: Sql, which: BrakeState) => Promise<void>,
  ): Promise<Hal<BrakeResource>> {
    const { names } = this.watch;
    if (!names.includes(name))
      throw new CodedError('NOT_FOUND', `There is no such brake. Use one of ${names.join(', ')}.`);
    if (name === TIMERS_BRAKE && body.organization)
      throw invalid('organization', 'does not go with this brake, which is for everyone');
    const organizationId = organizationIdOf(body) ?? 0;
    const { replayed } = await this.keys.recordOnce(
      idempotency,
      (sql) => change(sql, { name, organizationId }).then(() => ({})),
      10_000,
    );
    const brake = await this.watch.find(name, organizationId);
    log.warn({ brake: name, state: brake.state, caller: actor }, 'A brake was moved by hand');
    return new Hal(() => brake, { replayed });
  }
}
