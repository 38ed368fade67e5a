import { Controller, Delete, Get, HttpCode, Param, UseInterceptors } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional, ApiTags } from '@nestjs/swagger';
import { Requires } from '../../auth/requires.js';
import { SessionStore } from '../../auth/session.store.js';
import { invalid } from '../../errors.js';
import { Hal, HalInterceptor } from '../../http/hal.js';
import { ApiRoute } from '../../http/openapi.js';
import { textFault } from '../../text/values.js';
import { ListOf } from '../resources/links.js';
import { ActivityStore } from './activity.store.js';

// Where end users' own tokens make the changes, there are as many actors as accounts.
const MOST_UNNAMED = 500;

class ActorResource {
  @ApiProperty({ example: 'support-desk' }) actor!: string;
  @ApiPropertyOptional({ description: 'Of someone who has signed in to the console' }) name?: string;
}

class ActorListResource extends ListOf('actorList', ActorResource, '/v1/actors') {}

@ApiTags('Activity')
@UseInterceptors(HalInterceptor)
@Controller('v1/actors')
export class ActorsController {
  constructor(
    private readonly activity: ActivityStore,
    private readonly sessions: SessionStore,
  ) {}

  @Get()
  @Requires('read')
  @ApiRoute({
    name: 'listActors',
    summary: `Everyone who has signed in, and up to ${MOST_UNNAMED} other actors of the log`,
    resource: ActorListResource,
  })
  async list(): Promise<Hal<ActorListResource>> {
    const [named, actors] = await Promise.all([this.sessions.names(), this.activity.actors(MOST_UNNAMED)]);
    const others = actors.filter((actor) => !named.some((one) => one.actor === actor)).map((actor) => ({ actor }));
    return new Hal((base) => ({
      _embedded: { actorList: [...named, ...others] },
      _links: { self: { href: `${base}/v1/actors` } },
    }));
  }

  @Delete(':actor')
  @Requires('admin')
  @HttpCode(204)
  @ApiRoute({
    name: 'forgetActor',
    summary: "Remove a person's name, and sign them out everywhere",
    status: 204,
    codes: ['VALIDATION_FAILED'],
  })
  async forget(@Param('actor') actor: string): Promise<Hal<undefined>> {
    const message = textFault(actor, 1, 255);
    if (message) throw invalid('actor', message);
    await this.sessions.forget(actor);
    return new Hal(() => undefined);
  }
}
